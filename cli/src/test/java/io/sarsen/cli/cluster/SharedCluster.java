package io.sarsen.cli.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.sarsen.cli.harness.Cluster;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.domain.access.Credentials;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginFailedException;
import io.sarsen.iscsi.initiator.LoginOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.extension.AfterTestExecutionCallback;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/**
 * A cluster that the tests of one class share. They run in any order: each makes disks of its own,
 * and starts again whatever it has stopped. Times are printed, and not asserted.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class SharedCluster {

  static final String STRIPED = "--size 8M --width 2";
  static final Credentials CHAP = new Credentials("guest", "a-long-enough-secret");
  static final byte[] DATA = Scsi.noise(1, Scsi.MIB);

  private static final long KEY = 0xabcd;
  private static final int MAX_FILLER_DISKS = 32;

  Path folder;
  Cluster cluster;
  private boolean started;

  @RegisterExtension
  final AfterTestExecutionCallback showLogs =
      test -> test.getExecutionException().ifPresent(_ -> System.out.print(cluster.logs()));

  @BeforeAll
  void startZooKeeper(@TempDir Path temporary) throws Exception {
    folder = temporary;
    cluster = new Cluster(folder);
  }

  /** The manager learns that a node is back at its next poll, maybe after a test has ended. */
  @BeforeEach
  void awaitPools() {
    if (!started) {
      return;
    }
    await()
        .atMost(Cluster.PATIENCE)
        .pollDelay(Duration.ZERO)
        .untilAsserted(
            () ->
                assertThat(cluster.json("m1", "pool list").findValuesAsText("state"))
                    .containsOnly("online"));
  }

  @AfterAll
  void killMembers() throws IOException {
    cluster.close();
  }

  /** Starts members and waits for them. The first letter of a name is that of the role. */
  void start(String... members) throws IOException {
    for (String name : members) {
      switch (name.charAt(0)) {
        case 'm' -> cluster.launch("manager", name);
        case 'g' -> cluster.launch("gateway", name);
        default -> cluster.launch("node", name, "--device-size", "256M");
      }
    }
    Stream.of(members).forEach(cluster::readyLine);
    started = true;
  }

  Path chapSecretFile() throws IOException {
    return Files.writeString(folder.resolve("chap"), CHAP.secret());
  }

  static void writeAndReserve(Initiator disk) {
    disk.write(0, DATA).join();
    Scsi.reserve(disk, KEY);
  }

  /** The disk has what {@link #writeAndReserve} left, and refuses a login without CHAP. */
  void assertDataReservationAndChap(String gateway, String name) {
    LoginOptions login = cluster.login(gateway, name);
    try (Initiator disk = cluster.connect(login.withChap(CHAP))) {
      assertThat(disk.read(0, Scsi.MIB).join()).isEqualTo(DATA);
      assertThat(Scsi.holder(disk)).isEqualTo(KEY);
    }
    assertThatThrownBy(() -> cluster.connecting(login).join())
        .hasCauseInstanceOf(LoginFailedException.class);
  }

  /** A new disk goes to the gateway with fewest, so small ones are made until that is this one. */
  String createOn(String gateway, String name, String flags) {
    for (int i = 0; i < MAX_FILLER_DISKS; i++) {
      cluster.json("m1", "disk create " + name + " " + flags);
      if (cluster.owner("m1", name).equals(gateway)) {
        return name;
      }
      cluster.json("m1", "disk delete --yes", name);
      cluster.json("m1", "disk create --size 1M", "before-" + name + i);
    }
    throw new AssertionError("gateway " + gateway + " is given no disk");
  }

  /** Makes a disk that is striped over two nodes. */
  String createStriped(String name) {
    cluster.json("m1", "disk create " + STRIPED, name);
    return name;
  }

  /** Starts a writer that logs in through these gateways in turn, and waits until it is writing. */
  VerifyingWriter startWriter(String disk, String... gateways) {
    List<LoginOptions> logins =
        Stream.of(gateways).map(g -> cluster.login(g, disk).as("iqn.2026-12.test:writer")).toList();
    AtomicInteger turn = new AtomicInteger();
    VerifyingWriter writer =
        new VerifyingWriter(cluster, () -> logins.get(turn.getAndIncrement() % logins.size()));
    writer.verifyAll();
    return writer;
  }

  static VerifyingWriter.Interval report(String event, VerifyingWriter.Interval interval) {
    System.out.printf(
        "%s: %d writes, %d failures, the longest gap %d ms%n",
        event, interval.writes(), interval.failures(), interval.longestGap().toMillis());
    return interval;
  }

  /** The other of two managers, or of two gateways. */
  static String other(String name) {
    return name.charAt(0) + (name.endsWith("1") ? "2" : "1");
  }
}
