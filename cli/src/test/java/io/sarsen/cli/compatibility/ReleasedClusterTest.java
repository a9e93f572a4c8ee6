package io.sarsen.cli.compatibility;

import static io.sarsen.cli.compatibility.Release.assertHas;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Cluster;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginFailedException;
import io.sarsen.iscsi.initiator.LoginOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Starts the cluster of version 0.1.0 with a new gateway. The catalog still gives every disk to one
 * of two former gateways, so serving them takes a failover from the stored epochs.
 */
class ReleasedClusterTest {

  private static final long HIGHEST_EPOCH = 1797760110266L;

  @TempDir static Path folder;
  private static Cluster cluster;
  private static String token;

  @BeforeAll
  static void start() throws Exception {
    cluster = new Cluster(Release.unpack("cluster.zip", folder));
    token = Files.readString(cluster.data("m1").resolve("token"));
    // The new manager has to derive it from the secret again.
    Files.delete(cluster.data("m1").resolve("token"));
    cluster.launch("manager", "m1");
    cluster.launch("gateway", "g3");
    cluster.launch("node", "n1");
    cluster.launch("node", "n2");
    Stream.of("m1", "g3", "n1", "n2").forEach(cluster::readyLine);
    cluster.awaitOnline("m1", 2, 1);
  }

  @AfterAll
  static void stop() throws IOException {
    cluster.close();
  }

  @Test
  void aDiskStripedOverBothNodesKeepsItsIdentityContractAndData() {
    JsonNode striped = cluster.json("m1", "disk show striped");

    assertHas(striped, "{'naa':'60244be0f4367e91a86634c80a74aeaa','pools':['n2','n1']}");
    assertHas(striped.get("contract"), "{'iops':50.0,'latencyMs':2000.0,'percentile':99.0}");
    try (Initiator disk = cluster.connect(cluster.login("g3", "striped"))) {
      Release.assertData(disk, "striped", 4);
      // A node that doubted its last shutdown would fail this.
      disk.flush().join();
    }
  }

  @Test
  void thePersistentReservationIsStillHeld() {
    try (Initiator disk =
        cluster.connect(cluster.login("g3", "reserved").as("iqn.2026-12.test:two"))) {
      Release.assertReservedByAnother(disk);
      Release.assertData(disk, "reserved", 1);
    }
  }

  @Test
  void mutualChapIsStillRequiredAndAccepted() {
    LoginOptions login = cluster.login("g3", "mutual");

    try (Initiator disk =
        cluster.connect(login.withMutualChap(Release.CHAP, Release.MUTUAL_CHAP))) {
      Release.assertData(disk, "mutual", 1);
    }
    assertThatThrownBy(() -> cluster.connecting(login).join())
        .hasCauseInstanceOf(LoginFailedException.class);
  }

  @Test
  void theFormerGatewaysAreFencedAndTheirDisksFailOver() {
    JsonNode status = cluster.json("m1", "cluster status");

    assertThat(cluster.log("m1"))
        .containsPattern("gateway g1 .*fenced.* 2 disks")
        .containsPattern("gateway g2 .*fenced.* 1 disk");
    assertHas(status, "{'unservedDisks':0}");
    assertThat(status.get("members"))
        .filteredOn(member -> member.get("role").asText().equals("gateway"))
        .singleElement()
        .satisfies(
            gateway -> {
              assertHas(gateway, "{'name':'g3','disks':3}");
              assertThat(gateway.get("epoch").asLong()).isGreaterThan(HIGHEST_EPOCH);
            });
  }

  @Test
  void rebalancingKeepsItsSettings() {
    assertHas(
        cluster.json("m1", "rebalance --status").get("automatic"),
        "{'everySeconds':43200.0,'headroom':0.8,'windowSeconds':21600.0}");
  }

  @Test
  void theSecretGivesTheSameToken() {
    assertThat(cluster.data("m1").resolve("token")).hasContent(token);
  }

  @Test
  void theCatalogTakesNewDisksBesideTheOldOnes() {
    cluster.json("m1", "disk create new --size 2M --width 2");
    try {
      assertThat(cluster.json("m1", "disk list").findValuesAsText("name"))
          .containsExactly("mutual", "new", "reserved", "striped");
    } finally {
      cluster.json("m1", "disk delete new --yes");
    }
  }
}
