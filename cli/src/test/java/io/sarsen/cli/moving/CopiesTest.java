package io.sarsen.cli.moving;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginOptions;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Disks with copies on a real single server, whose pools are one small file each. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Timeout(value = 300, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
@Tag("slow")
class CopiesTest {
  private static final List<String> POOLS = List.of("default", "b", "c", "d");

  private Path folder;
  private ServerProcess server;

  @BeforeAll
  void start(@TempDir Path temporary) throws IOException {
    folder = temporary;
    server =
        ServerProcess.start(
            folder.resolve("data"), "--device-size", "96M", "--device", device("default"));
    POOLS.stream().skip(1).forEach(this::createPool);
  }

  @AfterEach
  void deleteDisks() {
    server
        .json("disk list")
        .forEach(disk -> server.json("disk delete --yes --force", disk.get("name").asText()));
    await()
        .until(
            () -> server.json("pool list"),
            pools ->
                pools.findValuesAsText("freeBytes").equals(pools.findValuesAsText("sizeBytes")));
  }

  @AfterAll
  void stop() {
    server.close();
  }

  @Test
  void copiesAreAddedMovedAndDroppedUnderLoad() {
    server.json("disk create db --size 16M --pool default --iops 100 --latency 2s");
    try (Initiator disk = connect("db")) {
      MixedLoad load = new MixedLoad(disk);
      load.start(disk);

      assertThat(server.json("disk set db --copies 3").get("copies")).hasSize(3);
      List<String> pools = poolsOf(awaitWhole("db"));
      String free = POOLS.stream().filter(pool -> !pools.contains(pool)).findFirst().orElseThrow();
      server.run("disk move db --to", free).failed(2, "--from");
      server.json("disk move db --wait --from default --to", free);
      assertThat(server.json("disk scrub db --wait").at("/redundancy/scrub/findings")).isEmpty();
      server.json("disk set db --copies 2 --drop", pools.get(1));
      server.json("disk set db --copies 1 --drop", pools.get(2));

      load.awaitProgress();
      load.stop();
      load.check(disk);
      assertThat(poolsOf(server.json("disk show db"))).containsExactly(free);
    }
  }

  @Test
  void aStripedDiskWithCopiesGrowsAndKeepsItsReservationOverAKill() throws IOException {
    assertThat(server.json("disk create wide --size 5M --width 2 --copies 2").findValues("pools"))
        .map(JsonNode::size)
        .containsExactly(4, 2, 2);
    server.json("disk resize wide --size 12M");
    MixedLoad load;
    try (Initiator disk = connect("wide")) {
      load = new MixedLoad(disk);
      Scsi.reserve(disk, 7);
      load.start(disk);
      server.close();
      load.stopAfterCrash();
    }

    server = ServerProcess.start(server.data());

    try (Initiator disk = connect("wide")) {
      assertThat(Scsi.holder(disk)).isEqualTo(7);
      load.check(disk);
      assertThat(server.json("disk scrub wide --wait").at("/redundancy/scrub/findings")).isEmpty();
      load.check(disk);
    }
  }

  @Test
  void aPoolThatIsLostCostsNoErrorAndItsCopyIsMadeAgain() throws IOException {
    server.json("disk create db --size 16M --copies 2 --pool b");
    try (Initiator disk = connect("db")) {
      MixedLoad load = new MixedLoad(disk);
      load.start(disk);

      Files.delete(device("b"));

      await()
          .until(() -> server.json("disk show db").at("/copies/0/state").asText(), "stale"::equals);
      load.awaitProgress();
      assertThat(server.run("disk show db").out())
          .contains("online, degraded", "b is stale: pool b is out of service");
      assertThat(server.run("top").out()).contains("Degraded: the copy on b is stale");
      server.run("disk scrub db").failed(1, "not in sync");
      server
          .run("pool forget --yes", poolsOf(server.json("disk show db")).getLast())
          .failed(1, "last good copy of db");

      server.json("pool forget b --yes");

      assertThat(poolsOf(awaitWhole("db"))).hasSize(2).doesNotContain("b");
      load.stop();
      load.check(disk);
      assertThat(server.json("disk scrub db --wait").at("/redundancy/scrub/findings")).isEmpty();
    }
    createPool("b");
  }

  @Test
  void aPoolThatIsMissingAtAStartCatchesUpWhenItComes() throws Exception {
    byte[] data = Scsi.noise(4, Scsi.MIB);
    String other = poolsOf(server.json("disk create db --size 8M --copies 2 --pool d")).getLast();
    server.close();
    Path away = Files.move(device("d"), folder.resolve("away"));
    server = ServerProcess.start(server.data());
    try (Initiator disk = connect("db")) {
      disk.write(0, data).join();
      assertThat(server.json("disk show db").at("/copies/0/state").asText()).isEqualTo("stale");

      Files.move(away, device("d"));

      awaitWhole("db");
      server.json("disk set db --copies 1 --drop", other);
      assertThat(disk.read(0, Scsi.MIB).join()).isEqualTo(data);
    }
  }

  @Test
  void withoutChecksumsAScrubRepairsByMajorityAndNeverGuessesBetweenTwo() throws IOException {
    byte[] data = Scsi.noise(1, Scsi.MIB);
    server.json("disk create db --size 4M --copies 3 --pool c --no-checksums");
    try (Initiator disk = connect("db")) {
      disk.write(2 * Scsi.MIB, data).join();
      long at = damage("c", data, 1024);

      JsonNode repaired = server.json("disk scrub db --wait").at("/redundancy/scrub");

      assertThat(repaired.get("findings"))
          .hasToString(
              "[{\"offsetBytes\":2098176,\"lengthBytes\":512,\"pools\":[\"c\"],\"unreadable\":false,\"repaired\":true}]");
      assertThat(damage("c", data, 1024)).isEqualTo(at);
      server.json("disk set db --copies 2");

      Run two = server.run("disk scrub db --wait");

      assertThat(two.status()).isEqualTo(1);
      assertThat(two.out() + two.err())
          .contains("512 bytes at byte 2098176 differ on c, ", "left as they are");
      server.json("disk set db --copies 1 --drop c");
      assertThat(disk.read(2 * Scsi.MIB, Scsi.MIB).join()).isEqualTo(data);
    }
  }

  @Test
  void neitherANewCopyNorAMoveLetsDamageOutvoteTheGoodData() throws IOException {
    byte[] data = Scsi.noise(5, Scsi.MIB);
    String good =
        poolsOf(server.json("disk create db --size 4M --copies 2 --pool c --no-checksums"))
            .getLast();
    try (Initiator disk = connect("db")) {
      disk.write(2 * Scsi.MIB, data).join();
      damage("c", data, 1024);
      String moved =
          POOLS.stream()
              .filter(pool -> !List.of("c", good).contains(pool))
              .findFirst()
              .orElseThrow();

      server.json("disk set db --copies 3");
      String echo = poolsOf(awaitWhole("db")).getLast();
      assertThat(server.run("disk scrub db --wait").status()).isEqualTo(1);
      server.json("disk set db --copies 2 --drop", echo);
      await()
          .until(() -> server.run("disk move db --wait --from", good, "--to", moved).status() == 0);
      server.json("disk set db --copies 1 --drop c");

      assertThat(disk.read(2 * Scsi.MIB, Scsi.MIB).join()).isEqualTo(data);
    }
  }

  @Test
  void aDeviceFromAnOlderImageIsNotReadAndIsBroughtUpToDate() throws Exception {
    byte[] data = Scsi.noise(6, Scsi.MIB);
    String other = poolsOf(server.json("disk create db --size 4M --copies 2 --pool d")).getLast();
    Path image = Files.copy(device("d"), folder.resolve("image"));
    try (Initiator disk = connect("db")) {
      disk.write(0, data).join();
    }
    server.terminate();
    Files.move(image, device("d"), StandardCopyOption.REPLACE_EXISTING);

    server = ServerProcess.start(server.data());

    try (Initiator disk = connect("db")) {
      assertThat(disk.read(0, Scsi.MIB).join()).isEqualTo(data);
      awaitWhole("db");
      server.json("disk set db --copies 1 --drop", other);
      assertThat(disk.read(0, Scsi.MIB).join()).isEqualTo(data);
    }
  }

  @Test
  void aCopyThatMissedOneWriteIsSalvagedAlsoIntoARecoveredCatalog() throws Exception {
    byte[] data = Scsi.noise(7, Scsi.MIB);
    String good = poolsOf(server.json("disk create db --size 4M --copies 2 --pool d")).getLast();
    try (Initiator disk = connect("db")) {
      disk.write(0, data).join();
    }
    server.json("snapshot create db@before");
    server.terminate();
    Path away = Files.move(device("d"), folder.resolve("away"));
    server = ServerProcess.start(server.data());
    try (Initiator disk = connect("db")) {
      disk.write(0, Scsi.noise(8, 4096)).join();
    }
    server.json("snapshot create db@after");
    server.terminate();
    Files.move(away, device("d"));
    Files.move(device(good), away);
    server = ServerProcess.start(server.data());
    Path recovered = folder.resolve("without-the-good-pool");

    server.run("pool forget --yes", good).failed(1, "disk salvage");
    assertThat(server.run("disk salvage db --pool d --dry-run").succeeded().out())
        .contains("lacks what was written since", "These snapshots are lost: after.");
    server.terminate();
    assertThat(
            Run.sarsen("catalog recover --force --data", recovered, "--device", device("d"))
                .succeeded()
                .out())
        .contains("only a stale copy");
    Path own = server.data();
    server = ServerProcess.start(recovered);
    assertThat(server.json("disk salvage db --pool d --yes").get("state").asText())
        .isEqualTo("online");
    server.terminate();

    // The first catalog is now the older one.
    Files.move(away, device(good));
    server = ServerProcess.start(own);
    try (Initiator disk = connect("db")) {
      awaitWhole("db");
      server.json("disk set db --copies 1 --drop d");
      assertThat(disk.read(0, Scsi.MIB).join()).isEqualTo(data);
    }
    assertThat(server.json("snapshot list db").findValuesAsText("state"))
        .containsExactly("ready", "lost");
  }

  @Test
  void theCatalogIsRecoveredFromTheDevicesWithoutSecrets() throws Exception {
    byte[] data = Scsi.noise(2, Scsi.MIB);
    Path secret = Files.writeString(folder.resolve("chap"), "a-long-enough-secret");
    server.json("disk create gone --size 4M");
    server.json("disk create db --size 6M --copies 2 --width 2 --iops 50 --latency 1s");
    try (Initiator disk = connect("db")) {
      disk.write(Scsi.MIB, data).join();
    }
    JsonNode before =
        server.json(
            "disk set db --allow iqn.2026-12.test:host --chap-user u --chap-secret-file", secret);
    server.json("disk delete gone --yes");
    server.run("catalog recover --device", device("b")).failed(2, "in use");
    server.close();
    Path data2 = folder.resolve("recovered");
    Run.sarsen("catalog recover --data", data2, "--device", device("b")).failed(2, "also on pool");
    Path saved = folder.resolve("saved.pools");
    Run.sarsen(
            "catalog recover --data", data2, "--save", saved, "--device", device("c"), device("d"))
        .succeeded();

    Run.sarsen(
            "catalog recover --data",
            data2,
            "--saved",
            saved,
            "--device",
            device("b"),
            device("default"))
        .succeeded();

    server = ServerProcess.start(data2);
    JsonNode after = server.json("disk list");
    assertThat(after).hasSize(1);
    for (String field : List.of("iqn", "naa", "contract", "copies", "sizeBytes")) {
      assertThat(after.get(0).get(field)).isEqualTo(before.get(field));
    }
    assertThat(server.run("disk show db").out()).contains("loopback only");
    try (Initiator disk = connect("db")) {
      assertThat(disk.read(Scsi.MIB, Scsi.MIB).join()).isEqualTo(data);
    }
  }

  @Test
  void anOldExportShowsNoTenantAnothersData() throws Exception {
    byte[] data = Scsi.noise(3, Scsi.MIB);
    Path export = folder.resolve("export.json");
    server.json("disk create first --size 4M --pool d");
    server.json("disk create moved --size 4M --pool c");
    server.json("catalog export", export);
    server.json("disk delete first --yes");
    server.json("disk create second --size 4M --pool d");
    server.json("disk move moved --to default --wait");
    for (String name : List.of("second", "moved")) {
      try (Initiator disk = connect(name)) {
        disk.write(0, data).join();
      }
    }
    server.close();

    server.run("catalog import --force", export).succeeded();

    server = ServerProcess.start(server.data());
    assertThat(server.json("disk list").findValuesAsText("name"))
        .containsExactly("moved", "second");
    for (String name : List.of("second", "moved")) {
      try (Initiator disk = connect(name)) {
        assertThat(disk.read(0, Scsi.MIB).join()).isEqualTo(data);
      }
    }
  }

  @Test
  void wrongRequestsAreRefusedWithAWayOut() {
    server.run("disk create db --size 1M --copies 4").failed(2, "1, 2 or 3");
    server
        .run("disk create db --size 1M --scrub-every 1d --no-checksums")
        .failed(2, "needs checksums");
    assertThat(server.run("disk create db --size 9M --copies 2 --width 3").err())
        .contains("It would fit with --width 2");
    server.json("disk create db --size 1M --no-checksums");
    server.run("disk scrub db").failed(2, "one copy");
    server.run("disk set db --drop b").failed(2, "--drop needs");
    server.run("disk set db --copies 2 --replace-after 0.1s").failed(2, "from 1s");
  }

  /** A name that was deleted by force has another IQN when it is used again. */
  private Initiator connect(String disk) {
    return server.connect(
        LoginOptions.to(server.portal(), server.json("disk show", disk).get("iqn").asText()));
  }

  private Path device(String pool) {
    return folder.resolve(pool + ".img");
  }

  private void createPool(String name) {
    server.json("pool create", name, "--device-size", "96M", "--device", device(name));
  }

  private JsonNode awaitWhole(String disk) {
    return await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () -> server.json("disk show", disk),
            shown -> !shown.at("/redundancy/degraded").asBoolean());
  }

  private static List<String> poolsOf(JsonNode disk) {
    return disk.get("pools").valueStream().map(JsonNode::asText).toList();
  }

  /** Finds the sector that holds the data from this index on, spoils it, and returns its place. */
  private long damage(String pool, byte[] data, int index) throws IOException {
    byte[] all = Files.readAllBytes(device(pool));
    int at =
        IntStream.iterate(0, i -> i < all.length, i -> i + 512)
            .filter(i -> Arrays.equals(all, i, i + 512, data, index, index + 512))
            .findFirst()
            .orElseThrow();
    try (FileChannel file = FileChannel.open(device(pool), StandardOpenOption.WRITE)) {
      file.write(ByteBuffer.allocate(16), at);
      file.force(false);
    }
    return at;
  }
}
