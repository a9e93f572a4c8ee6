package io.sarsen.cli.compatibility;

import static io.sarsen.cli.compatibility.Release.V0_2_0;
import static io.sarsen.cli.compatibility.Release.assertHas;
import static io.sarsen.cli.harness.Scsi.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Cluster;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/**
 * Opens the copies, snapshots, fills and hosts that version 0.2.0 stored, from each place that
 * holds a catalog. Each test has disks of its own.
 */
class ReleasedCopiesAndSnapshotsTest {

  private static final int KIB = 1024;
  private static final String HOST = "iqn.2026-12.test:host";
  private static final String IQN = "iqn.2026-12.io.sarsen:";
  private static final String SECOND_IQN = "iqn.2026-12.io.sarsen.2:";
  private static final Duration PATIENCE = Duration.ofMinutes(2);

  @Nested
  class FromItsDataFolder extends SingleServer implements KeepsHosts, KeepsRetiredIqns {

    @Override
    void prepare(Path data) {}
  }

  @Nested
  @Tag("slow")
  class FromItsExport extends SingleServer implements KeepsRetiredIqns {

    @Override
    void prepare(Path data) throws IOException {
      Files.delete(data.resolve("catalog.db"));
      Run.sarsen("catalog import --data", data, V0_2_0.file("copies-and-snapshots-export.json"))
          .succeeded();
    }
  }

  @Nested
  @Tag("slow")
  class FromItsManifests extends SingleServer {

    @Override
    void prepare(Path data) throws IOException {
      Files.delete(data.resolve("catalog.db"));
      Path pools = data.resolve("pools");
      Run.sarsen(
              "catalog recover --data",
              data,
              "--device",
              pools.resolve("default.img"),
              pools.resolve("second.img"),
              pools.resolve("slow.img"))
          .succeeded();
    }
  }

  @Nested
  @Tag("slow")
  class FromZooKeeper extends Disks implements KeepsHosts, KeepsRetiredIqns {

    private Cluster cluster;

    @BeforeAll
    void start(@TempDir Path folder) throws Exception {
      cluster = new Cluster(V0_2_0.unpack("copies-and-snapshots-cluster.zip", folder));
      cluster.launch("manager", "m1");
      cluster.launch("gateway", "g2");
      cluster.launch("node", "default");
      cluster.launch("node", "slow");
      Stream.of("m1", "g2", "default", "slow").forEach(cluster::readyLine);
      cluster.awaitOnline("m1", 2, 1);
    }

    @AfterAll
    void stop() throws IOException {
      cluster.close();
    }

    @Override
    void bringSecondPoolBack() throws IOException {
      cluster.launch("node", "second");
    }

    @Override
    public JsonNode json(String line) {
      return cluster.json("m1", line);
    }

    @Override
    public Initiator connect(String iqn, String initiator) {
      return cluster.connect(
          LoginOptions.to(cluster.login("g2", "any").portal(), iqn).as(initiator));
    }
  }

  abstract static class SingleServer extends Disks {

    private ServerProcess server;

    /** Gives the data folder the catalog that the server is to start from. */
    abstract void prepare(Path data) throws IOException;

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
      Path data = V0_2_0.unpack("copies-and-snapshots.zip", folder.resolve("data"));
      prepare(data);
      server = ServerProcess.start(data);
    }

    @AfterAll
    void stop() throws InterruptedException {
      try (ServerProcess stopping = server) {
        if (stopping != null) {
          stopping.terminate();
          assertThat(stopping.log()).doesNotContain("ERROR", "are lost");
        }
      }
    }

    @Override
    public JsonNode json(String line) {
      return server.json(line);
    }

    @Override
    public Initiator connect(String iqn, String initiator) {
      return await()
          .atMost(PATIENCE)
          .pollDelay(Duration.ZERO)
          .ignoreExceptions()
          .until(
              () -> server.connect(LoginOptions.to(server.portal(), iqn).as(initiator)),
              Objects::nonNull);
    }
  }

  /** A running server or cluster. */
  interface Served {

    JsonNode json(String line);

    /** Tries until the target is served. */
    Initiator connect(String iqn, String initiator);
  }

  interface KeepsHosts extends Served {

    @Test
    default void aFencedHostStaysFencedUntilTheAdminLiftsIt() {
      try (Initiator disk = connect(IQN + "fenced", HOST)) {
        Scsi.assertFenced(disk);
        Content.of("fenced", 1).assertOn(disk, "fenced");

        json("disk unfence fenced --yes --force");

        disk.write(0, disk.read(0, 4 * KIB).join()).join();
      }
    }

    @Test
    default void aHostThatNeverLoggedOutIsKeptFromTheDisksSuccessor() {
      assertThat(json("disk delete attached --yes --force").get("warnings").toString())
          .contains(HOST);
      assertHas(
          json("disk create attached --size 1M --dry-run"), "{'iqn':'" + SECOND_IQN + "attached'}");
    }
  }

  interface KeepsRetiredIqns extends Served {

    @Test
    default void aRetiredIqnIsNotGivenOutAgain() {
      assertHas(
          json("disk create retired --size 1M --dry-run"), "{'iqn':'" + SECOND_IQN + "retired'}");
    }
  }

  /** What the catalog, its export and the manifests all hold. */
  @TestInstance(TestInstance.Lifecycle.PER_CLASS)
  abstract static class Disks implements Served {

    /** Starts the node of the stale copy. A single server has that pool from its start. */
    void bringSecondPoolBack() throws IOException {}

    @Test
    void aDiskWithCopiesKeepsItsSnapshotsAndWhatWasUnmappedAfterThem() {
      Content first = Content.of("first", 4);
      Content second =
          first.written("second", MIB, MIB).written("second", 3 * MIB + 4 * KIB, 4 * KIB);
      Content present =
          second
              .unmapped(0, 512 * KIB)
              .unmapped(MIB + 8 * KIB, 128 * KIB)
              .written("third", 68 * KIB, 4 * KIB)
              .grownTo(6)
              .written("third", 5 * MIB, MIB);

      assertHolds("mirrored", present);
      assertHas(
          awaitInSync("mirrored").get("redundancy"),
          "{'copies':2,'replaceAfterSeconds':3600,'scrubEverySeconds':604800}");
      assertThat(json("snapshot list mirrored").findValuesAsText("name"))
          .containsExactly("first", "second");
      assertHas(json("snapshot show mirrored@first"), "{'reserveBytes':2097152}");
      assertHolds("mirrored@first", first);
      assertHolds("mirrored@second", second);
      assertHas(json("snapshot diff mirrored@first mirrored@second"), "{'changedBytes':1114112}");
      assertThat(json("disk scrub mirrored --wait").at("/redundancy/scrub/findings")).isEmpty();

      json("snapshot create mirrored@third");
      try (Initiator disk = connect(IQN + "mirrored", LoginOptions.DEFAULT_INITIATOR)) {
        disk.write(0, Scsi.noise(1, MIB)).join();
        disk.write(2 * MIB, Scsi.noise(2, MIB)).join();
      }
      json("snapshot delete mirrored@second --yes");
      assertHolds("mirrored@first", first);
      assertHolds("mirrored@third", present);
    }

    @Test
    void aStripedDiskKeepsItsSnapshot() {
      Content first = Content.zeros(4).written("first", 0, 3 * MIB);

      assertHas(json("disk show wide"), "{'blockBytes':4096}");
      assertHolds("wide", first.written("second", 512 * KIB, 3 * MIB));
      assertHolds("wide@first", first);
    }

    @Test
    void aStaleCopyIsNotReadAndGetsTheWritesThatItMissed() throws IOException {
      Content present =
          Content.of("stale", 8)
              .written("missed", 2 * MIB + 4 * KIB, 4 * KIB)
              .written("missed", 6 * MIB, MIB);

      assertHolds("stale", present);
      bringSecondPoolBack();
      assertThat(awaitInSync("stale").at("/copies/0/pools/0").asText()).isEqualTo("second");
      json(
          "disk set stale --copies 1 --drop "
              + json("disk show stale").at("/copies/1/pools/0").asText());
      assertHas(json("disk show stale"), "{'pools':['second']}");
      assertHolds("stale", present);
    }

    @Test
    void aRestoreUnderWayEndsWithItsConversionAndKeepsWhatWasWrittenDuringIt() {
      Content present = Content.of("old", 12).written("during", 11 * MIB + 4 * KIB, 4 * KIB);

      assertHolds("restoring", present);
      awaitFilled("restoring");
      assertHolds("restoring@old", Content.of("old", 12));
      assertHolds("restoring@new", Content.of("new", 12));
      json("snapshot create restoring@after");
      try (Initiator disk = connect(IQN + "restoring", LoginOptions.DEFAULT_INITIATOR)) {
        byte[] block = disk.read(0, 4 * KIB).join();
        disk.write(0, Scsi.noise(1, 4 * KIB)).join();
        assertHolds("restoring@after", present);
        disk.write(0, block).join();
      }
      json("snapshot delete restoring@old --yes");
      assertHolds("restoring", present);
      assertHolds("restoring@new", Content.of("new", 12));
    }

    @Test
    void aCloneFinishesAndThenNeedsNoSource() {
      Content base = Content.of("source", 12);
      Content clone =
          base.grownTo(14)
              .written("during", 11 * MIB + 4 * KIB, 4 * KIB)
              .written("during", 13 * MIB, 4 * KIB);

      assertHolds("clone", clone);
      awaitFilled("clone");
      assertHolds("source", base.written("later", 10 * MIB, 64 * KIB));
      assertHolds("source@base", base);
      json("disk delete source --yes --force");
      assertHolds("clone", clone);
    }

    @Test
    void aScheduleAndWriteThroughAreKept() {
      JsonNode disk = json("disk show scheduled");

      assertHas(disk.get("snapshots"), "{'everySeconds':2592000,'keep':3}");
      assertHas(disk.get("contract"), "{'writeThrough':true}");
      assertHolds("scheduled", Content.of("scheduled", 1));
    }

    @Test
    void theSuccessorOfADeletedDiskKeepsItsOwnIqn() {
      assertHas(json("disk show reused"), "{'iqn':'" + SECOND_IQN + "reused'}");
      assertHolds("reused", Content.of("reused", 1));
    }

    /** Reads a whole disk, or a snapshot that is named DISK@NAME. */
    private void assertHolds(String name, Content content) {
      String iqn =
          json((name.contains("@") ? "snapshot show " : "disk show ") + name).get("iqn").asText();
      try (Initiator disk = connect(iqn, LoginOptions.DEFAULT_INITIATOR)) {
        content.assertOn(disk, name);
      }
    }

    private JsonNode awaitInSync(String name) {
      return awaitDisk(
          name,
          disk ->
              disk.get("copies").findValuesAsText("state").equals(List.of("in-sync", "in-sync")));
    }

    private void awaitFilled(String name) {
      awaitDisk(name, disk -> !disk.at("/snapshots/fill").isObject());
    }

    private JsonNode awaitDisk(String name, Predicate<JsonNode> done) {
      return await()
          .atMost(PATIENCE)
          .pollDelay(Duration.ZERO)
          .until(() -> json("disk show " + name), done);
    }
  }
}
