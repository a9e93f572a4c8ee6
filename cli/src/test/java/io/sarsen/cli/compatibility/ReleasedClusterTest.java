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
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/**
 * Starts the cluster of each release with a new gateway. The catalog still gives every disk to one
 * of two former gateways, so serving them takes a failover from the stored epochs.
 */
class ReleasedClusterTest {

  @Nested
  @Tag("slow")
  class Release010 extends Started {
    Release010() {
      super(Release.V0_1_0);
    }
  }

  @Nested
  class Release020 extends Started {
    Release020() {
      super(Release.V0_2_0);
    }
  }

  @TestInstance(TestInstance.Lifecycle.PER_CLASS)
  abstract static class Started {

    private final Release release;
    private Cluster cluster;
    private String token;

    Started(Release release) {
      this.release = release;
    }

    @BeforeAll
    void start(@TempDir Path folder) throws Exception {
      cluster = new Cluster(release.unpack("cluster.zip", folder));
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
    void stop() throws IOException {
      cluster.close();
    }

    @Test
    void aDiskStripedOverBothNodesKeepsItsIdentityContractAndData() {
      JsonNode striped = cluster.json("m1", "disk show striped");

      release.assertExpected(striped, "stripedInTheCluster");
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
                assertThat(gateway.get("epoch").asLong())
                    .isGreaterThan(release.expected("highestEpoch").asLong());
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
}
