package io.sarsen.cli.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sarsen.cli.harness.Cluster;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.iscsi.initiator.Initiator;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The loss of a manager, a gateway or ZooKeeper, under writes that are all read back. */
@Tag("slow")
class FailoverTest extends SharedCluster {

  /** The default of {@code --lease}. */
  private static final Duration LEASE = Duration.ofSeconds(6);

  @BeforeAll
  void startTwoOfEachRole() throws IOException {
    start("m1", "m2", "g1", "g2", "n1", "n2");
  }

  @BeforeEach
  void awaitHealth() {
    cluster.awaitOnline("m1", 2, 2);
  }

  @Test
  void killingTheLeadingManagerDoesNotPauseWrites() throws Exception {
    String leader = leaderSeenBy("m1");
    String standby = other(leader);
    try (VerifyingWriter writer = startWriter(createStriped("a"), "g1", "g2")) {
      // No manager can lead before CONT, so writes that waited for one would never be verified.
      cluster.signal(standby, "STOP");
      cluster.kill(leader);
      try {
        VerifyingWriter.Interval leaderless = report("With no leader", writer.verifyAll());
        assertThat(leaderless.writes()).isPositive();
        assertThat(leaderless.failures()).isZero();
      } finally {
        cluster.signal(standby, "CONT");
      }

      await()
          .atMost(Cluster.PATIENCE)
          .untilAsserted(() -> assertThat(leaderSeenBy(standby)).isEqualTo(standby));
      cluster.json(standby, "disk create after-the-leader --size 1M");
      assertThat(report("During the election", writer.verifyAll()).failures()).isZero();
    } finally {
      cluster.kill(leader);
      cluster.restart(leader);
    }
  }

  @Test
  void aKilledGatewaysDisksFailOverWithTheirReservationsAndSecrets() throws Exception {
    cluster.json(
        "m1",
        "disk create guarded --size 8M --chap-user guest --chap-secret-file",
        chapSecretFile());
    String owner = cluster.owner("m1", "guarded");
    try (Initiator disk = cluster.connect(cluster.login(owner, "guarded").withChap(CHAP))) {
      writeAndReserve(disk);
    }
    try (VerifyingWriter writer = startWriter(createOn(owner, "b", STRIPED), "g1", "g2")) {
      cluster.kill(owner);

      assertThat(report("Failover", writer.verifyAll()).failures()).isPositive();
      assertDataReservationAndChap(other(owner), "guarded");
    } finally {
      cluster.kill(owner);
      cluster.restart(owner);
    }
    assertDataReservationAndChap(owner, "guarded");
  }

  @Test
  void aPausedGatewayIsFencedFromWritesAndReads() throws Exception {
    byte[] fresh = Scsi.noise(3, 4096);
    VerifyingWriter writer = startWriter(createStriped("c"), "g1", "g2");
    String owner = cluster.owner("m1", "c");
    try (writer;
        Initiator stale = cluster.connect(cluster.login(owner, "c"))) {
      cluster.signal(owner, "STOP");
      List<CompletableFuture<?>> late =
          List.of(
              stale.write(VerifyingWriter.BYTES, Scsi.noise(2, 4096)),
              stale.read(VerifyingWriter.BYTES, 4096),
              stale.flush());
      writer.disconnect();
      report("After a pause", writer.verifyAll());
      try (Initiator current = cluster.connect(cluster.login(other(owner), "c"))) {
        current.write(VerifyingWriter.BYTES, fresh).join();
      }
      cluster.signal(owner, "CONT");

      assertThat(late)
          .allSatisfy(
              answer ->
                  assertThat(answer)
                      .failsWithin(Cluster.PATIENCE)
                      .withThrowableOfType(ExecutionException.class));
      cluster.awaitOnline("m1", 2, 2);
      try (Initiator redirected = cluster.connect(cluster.login(owner, "c"))) {
        assertThat(redirected.read(VerifyingWriter.BYTES, 4096).join()).isEqualTo(fresh);
      }
      assertThat(writer.verifyAll().failures()).isZero();
      assertThat(cluster.log(owner)).contains("has been fenced");
    } finally {
      cluster.signal(owner, "CONT");
    }
  }

  @Test
  void writesGoOnWithoutZooKeeperAndWhenItReturns() throws Exception {
    try (VerifyingWriter writer = startWriter(createStriped("d"), "g1", "g2")) {
      List<String> epochs = cluster.json("m1", "cluster status").findValuesAsText("epoch");
      cluster.zookeeper().stop();
      long stoppedNs = System.nanoTime();
      try {
        for (String manager : List.of("m1", "m2")) {
          await()
              .atMost(Cluster.PATIENCE)
              .untilAsserted(
                  () ->
                      cluster
                          .run(manager, "disk create never --size 1M")
                          .failed(1, "ZooKeeper is out of reach"));
        }
        // Long enough for every member to give its session up.
        while (System.nanoTime() - stoppedNs < LEASE.toNanos() * 3 / 2) {
          assertThat(writer.verifyAll().failures()).isZero();
        }
      } finally {
        cluster.zookeeper().restart();
      }
      cluster.awaitOnline("m2", 2, 2);
      await()
          .atMost(Cluster.PATIENCE)
          .until(() -> cluster.run("m1", "disk create later --size 1M").status() == 0);

      assertThat(report("ZooKeeper's return", writer.verifyAll()).failures()).isZero();
      assertThat(cluster.json("m1", "cluster status").findValuesAsText("epoch")).isEqualTo(epochs);
    }
  }

  private String leaderSeenBy(String manager) {
    return cluster.json(manager, "cluster status").get("leader").asText();
  }
}
