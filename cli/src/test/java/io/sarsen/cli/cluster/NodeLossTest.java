package io.sarsen.cli.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Cluster;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.iscsi.initiator.Initiator;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;

/** A disk with two copies, on real nodes that are killed, fall silent and come back. */
@Tag("slow")
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class NodeLossTest extends SharedCluster {
  private static final List<String> NODES = List.of("n1", "n2", "n3", "n4");

  @BeforeAll
  void startMembers() throws IOException {
    start("m1", "g1", "n1", "n2", "n3", "n4");
    cluster.awaitOnline("m1", NODES.size(), 1);
  }

  @Test
  void conformancePassesWholeAndDegraded() throws Exception {
    Run.assumeInstalled("iscsi-test-cu", "iscsi-inq");
    String url =
        cluster
            .json("m1", "disk create conformance --size 200M --copies 2 --pool n1")
            .get("url")
            .asText();
    assertConforms(url);

    cluster.kill("n1");
    awaitCopies("conformance", "stale", "in-sync");

    assertConforms(url);
    cluster.restart("n1");
    awaitCopies("conformance", "in-sync", "in-sync");
    assertThat(cluster.json("m1", "disk scrub conformance --wait").at("/redundancy/scrub/findings"))
        .isEmpty();
    cluster.json("m1", "disk delete conformance --yes --force");
  }

  @Test
  void withEveryCopyGoneTheDiskReturnsOnTheRightOne() throws Exception {
    cluster.json("m1", "disk create both --size 8M --copies 2 --pool n1");
    String second = poolsOf("both").getLast();
    try (VerifyingWriter writer = startWriter("both", "g1")) {
      cluster.kill("n1");
      assertThat(report("A node was killed", writer.verifyAll()).failures()).isZero();
      cluster.kill(second);
      cluster.kill("g1");

      cluster.restart("n1");
      cluster.launch("gateway", "g2");
      cluster.awaitOnline("m1", NODES.size() - 1, 1);
      assertThat(cluster.json("m1", "disk show both").get("state").asText())
          .isEqualTo("unavailable");
      cluster.restart(second);

      awaitCopies("both", "in-sync", "in-sync");
      cluster.terminate("g2");
      cluster.restart("g1");
      writer.redirect(() -> cluster.login("g1", "both"));
      writer.verifyAll();
    }
    cluster.json("m1", "disk delete both --yes --force");
  }

  @Test
  void aNodeThatMissedOneRegionInAHundredGetsLittleMore() throws Exception {
    cluster.json("m1", "disk create missed --size 200M --copies 2 --pool n1");
    try (Initiator disk = cluster.connect(cluster.login("g1", "missed"))) {
      IntStream.range(0, 200).forEach(region -> disk.write((long) region * Scsi.MIB, DATA).join());
      disk.flush().join();
      cluster.kill("n1");

      IntStream.of(17, 150)
          .forEach(region -> disk.write((long) region * Scsi.MIB, new byte[4096]).join());

      await()
          .until(
              () -> cluster.json("m1", "disk show missed").at("/copies/0/doneBytes").asLong(),
              done -> done == 198L * Scsi.MIB);
    }
    cluster.restart("n1");
    awaitCopies("missed", "in-sync", "in-sync");
    assertThat(cluster.json("m1", "disk scrub missed --wait").at("/redundancy/scrub/findings"))
        .isEmpty();
    cluster.json("m1", "disk delete missed --yes --force");
  }

  /** It leaves the cluster without two of its pools. */
  @Test
  @Order(Integer.MAX_VALUE)
  void aDiskOutlivesBothOfItsFirstNodesAndExt4SeesNoError() throws Exception {
    cluster.json("m1", "disk create db --size 8M --copies 2 --pool n1 --replace-after 8s");
    List<String> first = poolsOf("db");
    String url =
        cluster
            .json("m1", "disk create vm --size 128M --copies 2 --pool n1 --replace-after 8s")
            .get("url")
            .asText();
    if (!poolsOf("vm").equals(first)) {
      cluster.json(
          "m1", "disk move vm --wait --from", poolsOf("vm").getLast(), "--to", first.getLast());
    }
    try (VerifyingWriter writer = startWriter("db", "g1");
        BusyGuest guest = new BusyGuest(url, folder)) {
      writer.verifyAll();

      cluster.kill(first.getFirst());
      assertThat(report("A node was killed", writer.verifyAll()).failures()).isZero();
      cluster.json("m1", "pool forget --yes", first.getFirst());
      List.of("db", "vm").forEach(disk -> awaitCopies(disk, "in-sync", "in-sync"));
      report("It was rebuilt", writer.verifyAll());

      cluster.signal(first.getLast(), "STOP");
      assertThat(report("A node fell silent", writer.verifyAll()).failures()).isZero();
      for (String disk : List.of("db", "vm")) {
        await()
            .atMost(Cluster.PATIENCE)
            .until(() -> poolsOf(disk), pools -> !pools.contains(first.getLast()));
        awaitCopies(disk, "in-sync", "in-sync");
      }

      assertThat(writer.verifyAll().failures()).isZero();
      assertThat(poolsOf("db")).hasSize(2).doesNotContainAnyElementsOf(first);
      guest.stopAndCheck(() -> cluster.json("m1", "disk resize vm --size 129M"));
    }
    cluster.restart(first.getFirst());
    Path freed = cluster.data(first.getFirst()).resolve("pools/" + first.getFirst() + "-0.img");
    await()
        .atMost(Cluster.PATIENCE)
        .untilAsserted(
            () ->
                cluster
                    .run("m1", "pool create again --node", first.getFirst(), "--device", freed)
                    .succeeded());
  }

  private static void assertConforms(String url) throws Exception {
    Run run =
        Run.program(
            Run.ROOT.resolve("tools/conformance").toString(),
            url,
            "--min-passed",
            196,
            "--seconds",
            300);
    System.out.print(run.out());
    assertThat(run.succeeded().out()).contains("failed 0");
  }

  private List<String> poolsOf(String disk) {
    return cluster
        .json("m1", "disk show", disk)
        .get("pools")
        .valueStream()
        .map(JsonNode::asText)
        .toList();
  }

  private void awaitCopies(String disk, String... states) {
    await()
        .atMost(Cluster.PATIENCE)
        .pollInterval(Duration.ofMillis(250))
        .until(
            () -> cluster.json("m1", "disk show", disk).get("copies").findValuesAsText("state"),
            List.of(states)::equals);
  }
}
