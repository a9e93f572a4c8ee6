package io.sarsen.cli.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.sarsen.cli.harness.Cluster;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.domain.access.Credentials;
import io.sarsen.iscsi.initiator.CommandFailedException;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginFailedException;
import io.sarsen.iscsi.initiator.LoginOptions;
import io.sarsen.storage.node.RemotePool;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.extension.AfterTestExecutionCallback;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/**
 * One cluster of two managers, two gateways and three nodes, taken through each failure in turn.
 * Its first node starts life as a single server. Times are printed, and bounded only loosely.
 */
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class ClusterTest {

  private static final Credentials CHAP = new Credentials("guest", "a-long-enough-secret");
  private static final byte[] OLD_DATA = Scsi.noise(1, Scsi.MIB);
  private static final long KEY = 0xabcd;

  @TempDir static Path folder;
  private static Cluster cluster;

  @RegisterExtension
  final AfterTestExecutionCallback showLogs =
      test -> test.getExecutionException().ifPresent(_ -> System.out.print(cluster.logs()));

  @BeforeAll
  static void start() throws Exception {
    cluster = new Cluster(folder);
    Path backup = folder.resolve("backup.json");
    try (ServerProcess single = ServerProcess.start(cluster.data("n1"), "--device-size", "256M")) {
      Path secret = Files.writeString(folder.resolve("chap"), CHAP.secret());
      single.json("disk create old --size 8M --chap-user guest --chap-secret-file", secret);
      try (Initiator disk = single.connect(single.login("old").withChap(CHAP))) {
        disk.write(0, OLD_DATA).join();
        Scsi.reserve(disk, KEY);
      }
      single.terminate();
      single.run("catalog export", backup).succeeded();
    }
    importCatalog(backup).succeeded();
    for (String name : List.of("m1", "m2")) {
      cluster.launch("manager", name);
    }
    for (String name : List.of("g1", "g2")) {
      cluster.launch("gateway", name);
    }
    for (String name : List.of("n1", "n2", "n3")) {
      cluster.launch("node", name, "--device-size", "256M");
    }
    Stream.of("m1", "m2", "g1", "g2", "n1", "n2", "n3").forEach(cluster::readyLine);
    cluster.awaitOnline("m1", 3, 2);
  }

  @AfterAll
  static void stop() throws IOException {
    cluster.close();
  }

  @Test
  @Order(1)
  void aSingleServersDisksAreServedInPlaceThroughAnyPortal() {
    assertOldDiskIsWhole("g1");
    assertOldDiskIsWhole("g2");
    assertThat(cluster.data("n1").resolve("catalog.db")).doesNotExist();
    importCatalog(folder.resolve("backup.json")).failed(2, "Stop every manager");
  }

  @Test
  @Order(2)
  void anyManagerTakesAnyCommandWithTheSameToken() {
    assertThat(cluster.data("m1").resolve("token"))
        .hasSameTextualContentAs(cluster.data("m2").resolve("token"));
    for (String manager : List.of("m1", "m2")) {
      JsonNode status = cluster.json(manager, "cluster status");
      assertThat(status.findValuesAsText("state"))
          .containsExactlyInAnyOrder(
              "leading", "standby", "online", "online", "online", "online", "online");
      assertThat(cluster.json(manager, "pool list").findValuesAsText("name"))
          .containsExactly("default", "n2", "n3");
      assertThat(cluster.run(manager, "catalog export").succeeded().out())
          .contains("iqn.2026-12.io.sarsen:old");
      cluster.run(manager, "disk show nothing").failed(2, "There is no disk nothing");
      cluster.run(manager, "pool create p --device", folder.resolve("p")).failed(2, "--node");
    }
    assertThat(cluster.run("m2", "cluster status").succeeded().out())
        .containsPattern("n1 +node +online .*pools: default");
  }

  @Test
  @Order(3)
  void twoAdmissionsNeverBothTakeTheLastShare() {
    cluster.json("m1", "pool calibrate n2 --iops 1000");
    double most = mostIops();
    List<CompletableFuture<Run>> rivals =
        Stream.of("m1", "m2")
            .map(
                m ->
                    CompletableFuture.supplyAsync(
                        () ->
                            cluster.run(
                                m,
                                "disk create by-" + m + " --size 1M --pool n2 --iops",
                                most * 0.6),
                        Thread::startVirtualThread))
            .toList();
    assertThat(rivals.stream().map(rival -> rival.join().status())).containsExactlyInAnyOrder(0, 3);
    cluster.json(
        "m1", "disk delete --yes", rivals.getFirst().join().status() == 0 ? "by-m1" : "by-m2");
  }

  @Test
  @Order(4)
  void aStrangerIsTurnedAway() throws IOException {
    Path wrong = Files.writeString(folder.resolve("wrong"), "the secret of another cluster");
    String node = cluster.address("n2", "listen");

    assertThat(
            Run.sarsen("cluster ping", node, "--secret-file", cluster.secret()).succeeded().out())
        .contains("node n2");
    Run.sarsen("cluster ping", node, "--secret-file", wrong).failed(1, "another secret");
    join("gateway", "g3", wrong).failed(1, "another secret");
    join("gateway", "g1", cluster.secret()).failed(2, "There is a gateway g1 already");
  }

  @Test
  @Order(5)
  void aStripedDiskPassesConformance() throws Exception {
    Run.assumeInstalled("iscsi-test-cu", "python3");
    Path tool = Run.ROOT.resolve("tools/conformance");
    assumeTrue(Files.isExecutable(tool), "tools/conformance is not executable");
    JsonNode disk = cluster.json("m2", "disk create conformance --size 255M --width 3");

    Run run =
        Run.program(
            tool.toString(), disk.get("url").asText(), "--min-passed", 195, "--seconds", 300);

    System.out.print(run.out());
    assertThat(run.succeeded().out()).contains("failed 0");
    assertThat(disk.get("pools")).hasSize(3);
    cluster.json("m1", "disk delete conformance --yes --force");
  }

  @Test
  @Order(6)
  void aPromiseHoldsAgainstNeighboursOnTheOtherGateway() throws Exception {
    cluster.json(
        "m1",
        "pool create slow --node n3 --emulate hdd --device-size 4G --device",
        folder.resolve("slow-0"),
        folder.resolve("slow-1"));
    cluster.json(
        "m1",
        "disk create promised --size 2G --pool slow --iops 20 --latency 250ms --percentile 90");
    String own = cluster.owner("m1", "promised");
    String noisy = diskOn(other(own), "noisy");
    String twin = diskOn(own, "twin");

    try (Initiator neighbour = cluster.connect(cluster.login(own, noisy));
        Initiator promised = cluster.connect(cluster.login(own, "promised"));
        Initiator plain = cluster.connect(cluster.login(own, twin))) {
      AtomicBoolean over = new AtomicBoolean();
      IntStream.range(0, 64).forEach(i -> flood(neighbour, new SplittableRandom(i), over));
      CompletableFuture<Void> beside =
          CompletableFuture.runAsync(() -> trickle(plain, over::get), Thread::startVirtualThread);
      AtomicInteger left = new AtomicInteger(60);
      trickle(promised, () -> left.decrementAndGet() < 0);
      over.set(true);
      beside.join();
    }

    JsonNode kept = cluster.json("m2", "disk show promised").get("measured");
    JsonNode unprotected = cluster.json("m2", "disk show", twin).get("measured");
    System.out.println("With a promise: " + kept + "\nWithout: " + unprotected.get("allLatency"));
    assertThat(kept.at("/promise/kept").asBoolean()).isTrue();
    assertThat(kept.at("/promise/requests").asInt()).isGreaterThan(50);
    assertThat(kept.at("/promise/latencyMs").asDouble())
        .isLessThan(unprotected.at("/allLatency/p99Ms").asDouble());
  }

  @Test
  @Order(7)
  void killingTheLeadingManagerDoesNotPauseWrites() throws Exception {
    String leader = cluster.json("m1", "cluster status").get("leader").asText();
    try (Scribe scribe = striped("a")) {
      cluster.kill(leader);
      Scribe.Spell leaderless = scribe.take();
      cluster.json(other(leader), "disk create after-the-leader --size 1M");

      assertThat(cluster.json(other(leader), "cluster status").get("leader").asText())
          .isEqualTo(other(leader));
      assertThat(leaderless.failures()).isZero();
      assertThat(report("With no leader", scribe.take()).failures()).isZero();
    } finally {
      cluster.restart(leader);
    }
  }

  @Test
  @Order(8)
  void aKilledGatewaysDisksPassToTheOtherWithTheirReservationsAndSecrets() throws Exception {
    String owner = cluster.owner("m1", "old");
    try (Scribe scribe = scribe(diskOn(owner, "b", "--size 9M --width 3"))) {
      cluster.kill(owner);

      assertThat(report("Take-over", scribe.take()).failures()).isPositive();
      assertOldDiskIsWhole(other(owner));
    } finally {
      cluster.restart(owner);
    }
    assertOldDiskIsWhole(owner);
  }

  @Test
  @Order(9)
  void aPausedGatewayThatWakesNeitherWritesNorReads() throws Exception {
    byte[] fresh = Scsi.noise(3, 4096);
    Scribe scribe = striped("c");
    String owner = cluster.owner("m1", "c");
    try (scribe;
        Initiator stale = cluster.connect(cluster.login(owner, "c"))) {
      cluster.signal(owner, "STOP");
      List<CompletableFuture<?>> late =
          List.of(
              stale.write(Scribe.BYTES, Scsi.noise(2, 4096)),
              stale.read(Scribe.BYTES, 4096),
              stale.flush());
      scribe.hangUp();
      report("After a pause", scribe.take());
      try (Initiator current = cluster.connect(cluster.login(other(owner), "c"))) {
        current.write(Scribe.BYTES, fresh).join();
      }
      cluster.signal(owner, "CONT");

      assertThat(late)
          .allSatisfy(
              answer ->
                  assertThat(answer)
                      .failsWithin(Cluster.PATIENCE)
                      .withThrowableOfType(ExecutionException.class));
      cluster.awaitOnline("m1", 4, 2);
      try (Initiator redirected = cluster.connect(cluster.login(owner, "c"))) {
        assertThat(redirected.read(Scribe.BYTES, 4096).join()).isEqualTo(fresh);
      }
      assertThat(scribe.take().failures()).isZero();
      assertThat(cluster.log(owner)).contains("has been fenced");
    } finally {
      cluster.signal(owner, "CONT");
    }
  }

  @Test
  @Order(10)
  void commandsAreHeldWhileANodeRestartsAndOtherNodesDisksGoOn() throws Exception {
    cluster.json("m1", "disk create elsewhere --size 8M --pool default");
    try (Scribe scribe = striped("d");
        Scribe elsewhere = scribe("elsewhere")) {
      cluster.kill("n2");
      assertThat(elsewhere.take().failures()).isZero();
      cluster.restart("n2");

      Scribe.Spell held = report("A node's restart", scribe.take());
      assertThat(held.failures() == 0 || held.longestGap().compareTo(RemotePool.HOLD) > 0)
          .as("no failure within the hold")
          .isTrue();
      assertThat(report("On another node", elsewhere.take()).failures()).isZero();
    }
  }

  @Test
  @Order(11)
  void aNodeWhoseMachineWentDownFailsFlushesUntilItIsRepaired() throws Exception {
    cluster.awaitOnline("m1", 4, 2);
    cluster.json("m1", "disk create cached --size 1M --pool n2");
    try (Initiator disk = cluster.connect(cluster.login("g1", "cached"))) {
      disk.write(0, OLD_DATA).join();
      cluster.kill("n2");
      ObjectMapper json = new ObjectMapper();
      File file = cluster.data("n2").resolve("node.json").toFile();
      json.writeValue(file, ((ObjectNode) json.readTree(file)).put("boot", "an earlier boot"));
      cluster.restart("n2");
      await()
          .atMost(Cluster.PATIENCE)
          .ignoreExceptions()
          .until(() -> disk.read(0, 512).join().length > 0);

      assertThatThrownBy(() -> disk.flush().join())
          .hasCauseInstanceOf(CommandFailedException.class);
      await()
          .atMost(Cluster.PATIENCE)
          .until(() -> cluster.run("m1", "pool show n2").out().contains("may be lost"));
      cluster.json("m2", "pool repair n2");
      disk.flush().join();
    }
  }

  @Test
  @Order(12)
  void writesGoOnWithoutZooKeeperAndWhenItReturns() throws Exception {
    try (Scribe scribe = striped("e")) {
      List<String> epochs = cluster.json("m1", "cluster status").findValuesAsText("epoch");
      cluster.zookeeper().stop();
      long stoppedNs = System.nanoTime();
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
      while (System.nanoTime() - stoppedNs < ClusterOptions.DEFAULT_LEASE.toNanos() * 3 / 2) {
        assertThat(scribe.take().failures()).isZero();
      }
      cluster.zookeeper().restart();
      cluster.awaitOnline("m2", 4, 2);
      await()
          .atMost(Cluster.PATIENCE)
          .until(() -> cluster.run("m1", "disk create later --size 1M").status() == 0);

      assertThat(report("ZooKeeper's return", scribe.take()).failures()).isZero();
      assertThat(cluster.json("m1", "cluster status").findValuesAsText("epoch")).isEqualTo(epochs);
    }
  }

  @Test
  @Order(13)
  void aDiskInUseIsNotDeletedAndEveryRoleStopsCleanly() throws Exception {
    try (Initiator disk = cluster.connect(cluster.login("g1", "elsewhere"))) {
      assertThat(cluster.run("m1", "disk delete elsewhere --yes").err()).contains("--force");
      disk.flush().join();
      cluster.json("m2", "disk delete elsewhere --yes --force");
    }
    for (String gateway : List.of("g1", "g2")) {
      assertThatThrownBy(() -> cluster.connecting(cluster.login(gateway, "elsewhere")).join())
          .hasCauseInstanceOf(LoginFailedException.class);
    }
    for (String name : List.of("g1", "g2", "n1", "n2", "n3", "m1", "m2")) {
      cluster.terminate(name);
    }
    assertThat(
            new ObjectMapper()
                .readTree(cluster.data("n3").resolve("node.json").toFile())
                .get("boot")
                .isNull())
        .isTrue();
  }

  private static Run importCatalog(Path backup) {
    return Run.sarsen(
        "catalog import --node n1",
        backup,
        "--zookeeper",
        cluster.zookeeper().getConnectString(),
        "--secret-file",
        cluster.secret());
  }

  private static Run join(String role, String name, Path secret) {
    return Run.sarsen(
        "serve --portal 127.0.0.1:0 --role",
        role,
        "--name",
        name,
        "--zookeeper",
        cluster.zookeeper().getConnectString(),
        "--secret-file",
        secret);
  }

  /** A rate counts the dearer of a read and a write, and the capacity is in reads. */
  private static double mostIops() {
    return 1
        / cluster
            .json("m1", "disk create probe --size 1M --pool n2 --iops 1 --dry-run")
            .get("reservedShare")
            .asDouble();
  }

  private static void assertOldDiskIsWhole(String gateway) {
    LoginOptions login = cluster.login(gateway, "old");
    try (Initiator disk = cluster.connect(login.withChap(CHAP))) {
      assertThat(disk.read(0, Scsi.MIB).join()).isEqualTo(OLD_DATA);
      assertThat(Scsi.holder(disk)).isEqualTo(KEY);
    }
    assertThatThrownBy(() -> cluster.connecting(login).join())
        .hasCauseInstanceOf(LoginFailedException.class);
  }

  private static String diskOn(String gateway, String name) {
    return diskOn(gateway, name, "--size 2G --pool slow");
  }

  /**
   * A new disk goes to the gateway with fewest, so small ones are made until it is this one's turn.
   */
  private static String diskOn(String gateway, String name, String flags) {
    for (int i = 0; ; i++) {
      cluster.json("m1", "disk create " + name + " " + flags);
      if (cluster.owner("m1", name).equals(gateway)) {
        return name;
      }
      cluster.json("m1", "disk delete --yes", name);
      cluster.json("m1", "disk create --size 1M --pool default", "before-" + name + i);
    }
  }

  private static Scribe striped(String disk) {
    cluster.json("m1", "disk create --size 9M --width 3", disk);
    return scribe(disk);
  }

  private static Scribe scribe(String disk) {
    List<LoginOptions> logins = List.of(cluster.login("g1", disk), cluster.login("g2", disk));
    AtomicInteger turn = new AtomicInteger();
    Scribe scribe =
        new Scribe(
            cluster, () -> logins.get(turn.getAndIncrement() % 2).as("iqn.2026-12.test:scribe"));
    scribe.take();
    return scribe;
  }

  private static Scribe.Spell report(String event, Scribe.Spell spell) {
    System.out.printf(
        "%s: %d writes, %d failures, the longest gap %d ms%n",
        event, spell.writes(), spell.failures(), spell.longestGap().toMillis());
    return spell;
  }

  private static String other(String name) {
    return name.charAt(0) + (name.endsWith("1") ? "2" : "1");
  }

  private static CompletableFuture<?> readAnywhere(Initiator disk, SplittableRandom random) {
    return disk.read(random.nextLong(disk.sizeBytes() / 4096) * 4096, 4096);
  }

  private static void flood(Initiator disk, SplittableRandom random, AtomicBoolean over) {
    if (!over.get()) {
      readAnywhere(disk, random).thenRun(() -> flood(disk, random, over));
    }
  }

  private static void trickle(Initiator disk, BooleanSupplier over) {
    for (SplittableRandom random = new SplittableRandom(0); !over.getAsBoolean(); ) {
      readAnywhere(disk, random).join();
      LockSupport.parkNanos(50_000_000);
    }
  }
}
