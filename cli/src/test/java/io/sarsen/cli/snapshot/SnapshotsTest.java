package io.sarsen.cli.snapshot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Http;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.cli.moving.MixedLoad;
import io.sarsen.iscsi.initiator.CommandFailedException;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginOptions;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Snapshots on a real single server. */
class SnapshotsTest extends SmallPoolsFixture {

  @Test
  void aSnapshotIsAReadOnlyTargetOfItsOwnThatDiscoveryLeavesOut() throws Exception {
    Run.assumeInstalled("iscsi-ls", "iscsi-inq");
    JsonNode disk =
        server.json(
            "disk create db --size 4M --allow",
            LoginOptions.to(server.portal(), "iqn.x").initiator());
    write("db", 0, OLD);
    JsonNode snapshot = server.json("snapshot create db@Before_1");
    assertThat(
            snapshot.get("name").asText()
                + " "
                + snapshot.get("disk").asText()
                + " "
                + snapshot.get("state").asText())
        .isEqualTo("Before_1 db ready");
    write("db", 0, NEW);
    try (Initiator target = connect("db@Before_1")) {
      assertThat(target.read(0, MIB).join()).isEqualTo(OLD);
      assertThatThrownBy(() -> target.write(0, NEW).join())
          .hasCauseInstanceOf(CommandFailedException.class);
      server.run("disk delete db --yes").failed(1, "db@Before_1 is being read");
    }
    String url = snapshot.get("url").asText();
    assertThat(Run.program("iscsi-inq", url).status()).as("a stranger's login").isNotZero();
    server.json("disk set db --allow any");
    assertThat(Run.program("iscsi-inq -e 1 -c 128", url).succeeded().out())
        .isNotEqualTo(
            Run.program("iscsi-inq -e 1 -c 128", disk.get("url").asText()).succeeded().out());
    assertThat(
            Run.program("iscsi-ls", "iscsi://127.0.0.1:" + server.portal().getPort())
                .succeeded()
                .out())
        .contains(disk.get("iqn").asText())
        .doesNotContain("snapshot");
    await()
        .until(() -> server.json("snapshot show db@Before_1").get("uniqueBytes").asLong() == MIB);
    assertThat(server.run("disk show db").out()).contains("Snapshots");
    assertThat(Http.get(server, "/metrics").body())
        .contains("sarsen_disk_snapshots{disk=\"db\",state=\"ready\"} 1");
    assertThat(server.data().resolve("audit.log"))
        .content()
        .contains("/api/v1/snapshots", "Before_1");
    assertThat(Run.of(Run.jvm("command", "disk delete db --data", server.data()), "n\n").err())
        .contains("its 1 snapshot and");
  }

  @Test
  @Tag("slow")
  void snapshotsOutliveAKillAResizeAMoveAndARebuildAndThenGiveTheirSpaceBack() throws IOException {

    server.json("disk create db --size 8M --pool default --iops 20 --latency 2s");
    Map<String, byte[]> images = new LinkedHashMap<>();
    MixedLoad load;
    try (Initiator disk = connect("db")) {
      load = new MixedLoad(disk);
      load.start(disk);
      for (String change :
          List.of("disk move db --to b --wait", "disk set db --copies 2", "disk scrub db --wait")) {
        String name = "db@s" + images.size();
        server.json("snapshot create", name);
        images.put(name, readAll(name));
        server.json(change);
        awaitDisk("db", shown -> !shown.at("/redundancy/degraded").asBoolean());
      }
      server.close();
      load.stopAfterCrash();
    }
    server = ServerProcess.start(server.data());
    try (Initiator disk = connect("db")) {
      load.check(disk);
    }
    server.json("disk resize db --size 12M");
    write("db", 11 * MIB, NEW);
    byte[] last = readAll("db");
    server.json("snapshot create db@large --reserve 30M");
    assertThat(server.json("disk scrub db --wait").at("/redundancy/scrub/unresolvedBytes").asLong())
        .isZero();
    server.json("disk set db --copies 1 --drop b");
    images.put("db@large", last);
    images.forEach(
        (name, image) -> {
          assertThat(readAll(name)).as(name).isEqualTo(image);
          server.json("snapshot delete --yes", name);
        });
    awaitDisk("db", shown -> shown.get("snapshots").isNull());
    await().until(this::takenBytes, bytes -> bytes == 14 * MIB);
    // The store's place lies between the disk's two parts, and a new copy passes over it.
    server.json("disk move db --to b --wait");
    assertThat(readAll("db")).isEqualTo(last);
  }

  @Test
  void aRestoreKeepsNewerSnapshotsAndAHostThatWasCutOffIsFenced() {
    server.json("disk create db --size 6M --width 2");
    write("db", MIB / 2, OLD);
    server.json("snapshot create db@old");
    write("db", MIB, NEW);
    server.json("disk resize db --size 10M");
    write("db", 8 * MIB, NEW);
    server.json("snapshot create db@new");
    byte[] newer = readAll("db");
    try (Initiator _ = connect("db")) {
      server.run("snapshot restore db@old --yes").failed(1, "--force");
      server.json("snapshot restore db@old --yes --force");
    }
    assertThat(server.run("disk show db").out()).contains("is fenced");
    assertThat(readAll("db")).isEqualTo(Arrays.copyOf(readAll("db@old"), 10 * MIB));
    awaitDisk("db", shown -> shown.at("/snapshots/fill").isNull());
    server.json("snapshot restore db@new --yes --force");
    assertThat(readAll("db")).isEqualTo(newer);
  }

  @Test
  void aCloneIsAdmittedAsAnyDiskIsAndEndsUpIndependent() {
    server.json("disk create db --size 8M --block-size 4096");
    write("db", MIB, OLD);
    server.json("snapshot create db@base");
    byte[] image = readAll("db");
    write("db", MIB, NEW);
    assertThat(server.run("disk create copy --from db@base --iops 90000000").status()).isEqualTo(3);
    server.run("disk create copy --from db@base --size 4M").failed(2, "cut off");
    server.run("disk create copy --from db@base --block-size 512").failed(2, "4096");
    server.run("disk create copy").failed(2, "--size");
    assertThat(server.json("disk create copy --from db@base --copies 2").get("sizeBytes").asInt())
        .isEqualTo(8 * MIB);
    write("copy", 0, NEW);
    System.arraycopy(NEW, 0, image, 0, MIB);
    awaitDisk("copy", shown -> shown.get("snapshots").isNull());
    await().until(() -> server.run("disk delete db --yes --force").status() == 0);
    assertThat(readAll("copy")).isEqualTo(image);
  }

  @Test
  @Tag("slow")
  void aFullPoolWarnsThenGivesUpTheOldestUnreservedSnapshotAndFailsNoWrite() {
    long freeMiB = server.json("pool show c").get("freeBytes").asLong() / MIB;
    server.json("disk create db --pool c --size 16M");
    server.json("disk create filler --pool c --size", (freeMiB - 16 - 30) + "M");
    assertThat(server.run("snapshot create db@large --reserve 40M").err())
        .containsPattern("It would fit with --reserve \\d+MiB");
    for (int round = 0; round < 4; round++) {
      for (int at = 0; at < 8; at++) {
        write("db", at * MIB, Scsi.noise(round, MIB));
      }
      server.json("snapshot create db@s" + round + (round == 0 ? " --reserve 8M" : ""));
    }
    awaitDisk("db", shown -> shown.at("/snapshots/runningOut").asBoolean());
    assertThat(server.json("snapshot list db").findValuesAsText("state")).containsOnly("ready");
    for (int at = 0; at < 8; at++) {
      write("db", at * MIB, NEW);
    }
    await()
        .until(
            () -> server.json("snapshot list db").findValuesAsText("state"),
            List.of("ready", "lost", "ready", "ready")::equals);
    assertThat(server.log()).contains("have room for", "db@s1 is lost, since its space ran out");
    server.run("snapshot restore db@s1 --yes").failed(1, "is lost");
    for (int round : List.of(0, 2, 3)) {
      assertThat(readAll("db@s" + round)).startsWith(Scsi.noise(round, MIB));
    }
    server.json("snapshot delete db@s2 --yes");
    await().until(() -> server.json("pool show c").get("freeBytes").asLong() > 0);
  }

  @Test
  void aSnapshotThatWouldEndangerAPromiseIsRefusedWithWhatWouldFit() {
    long iops = server.json("pool show b").at("/room/iops").asLong() * 2 / 3;
    double share =
        server
            .json("disk create db --pool b --size 4M --iops", iops)
            .get("reservedShare")
            .asDouble();
    Run refused = server.run("snapshot create db@s");
    assertThat(refused.status()).isEqualTo(3);
    assertThat(server.run("disk set db --snapshot-every 1h").status()).isEqualTo(3);
    Matcher fitting =
        Pattern.compile("or after 'sarsen disk set db' with --iops (\\d+)").matcher(refused.err());
    assertThat(fitting.find()).as(refused.err()).isTrue();
    server.json("disk set db --no-cover-first-writes --snapshot-every 1h");
    assertThat(server.run("disk show db").out()).contains("outside the latency");
    // The rating follows the machine's load, so the test keeps clear of the very edge.
    double plain =
        server
            .json("disk set db --iops", Long.parseLong(fitting.group(1)) / 2)
            .get("reservedShare")
            .asDouble();
    server.json("snapshot create db@s --cover-first-writes");
    assertThat(plain).isLessThan(share);
    assertThat(server.json("disk show db").get("reservedShare").asDouble())
        .isGreaterThan(1.2 * plain);
  }

  @Test
  void aGroupHasNoWriteThatFollowedOneWhichItLacks() {
    server.json("disk create db --size 1M --pool b");
    server.json("disk create wal --size 1M --pool c --thin");
    AtomicBoolean stop = new AtomicBoolean();
    try (Initiator data = connect("db");
        Initiator log = connect("wal")) {
      CompletableFuture<?> writer =
          CompletableFuture.runAsync(
              () -> {
                for (int n = 1; !stop.get(); n++) {
                  byte[] block = ByteBuffer.allocate(4096).putInt(n).array();
                  log.write(0, block).join();
                  data.write(0, block).join();
                }
              },
              Thread::startVirtualThread);
      for (int i = 0; i < 3; i++) {
        assertThat(
                server.json("snapshot create", "db@s" + i, "wal@s" + i).at("/0/group/0").asText())
            .isEqualTo("wal@s" + i);
      }
      stop.set(true);
      writer.join();
    }
    for (int i = 0; i < 3; i++) {
      int logged = ByteBuffer.wrap(readAll("wal@s" + i)).getInt();
      assertThat(ByteBuffer.wrap(readAll("db@s" + i)).getInt())
          .isPositive()
          .isBetween(logged - 1, logged);
    }
  }

  @Test
  void aScheduleDeletesOnlyItsOwnSnapshots() {
    server.json("disk create db --size 1M");
    server.json("snapshot create db@mine");
    server.json("disk set db --snapshot-every 1s --snapshot-keep 2");
    Set<String> seen = new HashSet<>();
    await()
        .until(
            () -> {
              seen.addAll(server.json("snapshot list db").findValuesAsText("name"));
              return seen.size() > 4;
            });
    await()
        .until(
            () -> server.json("snapshot list db").findValuesAsText("name"),
            names -> names.size() == 3 && names.getFirst().equals("mine"));
  }

  @Test
  @Tag("slow")
  void snapshotsAreRecoveredFromTheDevicesAndAnOldExportUndoesNone() throws IOException {
    Path export = folder.resolve("export.json");
    server.json("disk create db --size 4M --pool b");
    write("db", 0, OLD);
    server.json("catalog export", export);
    server.json("snapshot create db@s");
    write("db", 0, NEW);
    server.close();
    server.run("catalog import --force", export).succeeded();
    server = ServerProcess.start(server.data());
    assertThat(readAll("db@s")).startsWith(OLD);
    server.close();
    Path recovered = folder.resolve("recovered");
    Run.sarsen(
            "catalog recover --data",
            recovered,
            "--device",
            device("default"),
            device("b"),
            device("c"))
        .succeeded();
    server = ServerProcess.start(recovered);
    assertThat(readAll("db@s")).startsWith(OLD);
    assertThat(readAll("db")).startsWith(NEW);
  }

  @Test
  @Tag("slow")
  void aStoreGrowsWhileACopysPoolIsAwayAndThatCopyCatchesUp() throws IOException {
    String other =
        server.json("disk create db --size 4M --copies 2 --pool c").at("/pools/1").asText();
    write("db", 0, OLD);
    server.close();
    Path away = Files.move(device("c"), folder.resolve("away"));
    server = ServerProcess.start(server.data());
    write("db", MIB, OLD);
    server.json("snapshot create db@degraded");
    write("db", 0, NEW);
    Files.move(away, device("c"));
    awaitDisk("db", shown -> !shown.at("/redundancy/degraded").asBoolean());
    server.json("disk set db --copies 1 --drop", other);
    assertThat(readAll("db@degraded")).startsWith(OLD);
  }

  @Test
  @Tag("slow")
  void theGuidesBackupsRestoreTheDisk() throws Exception {
    Run.assumeInstalled("qemu-img", "qemu-io", "jq");
    List<String> steps =
        Pattern.compile("(?s)```sh\n(.*?)```")
            .matcher(Files.readString(Run.ROOT.resolve("docs/guide/snapshots.md")))
            .results()
            .map(found -> found.group(1))
            .toList();
    assertThat(steps).hasSize(3);
    server.json("disk create db --size 24M --pool default");
    IntStream.range(0, 6).forEach(at -> write("db", at * MIB, OLD));
    shell(steps.get(0));
    try (Initiator disk = connect("db")) {
      disk.unmap(MIB, MIB).join();
      disk.write(3 * MIB + 512, Scsi.noise(3, 512)).join();
      IntStream.range(6, 24).forEach(at -> disk.write((long) at * MIB, NEW).join());
    }
    byte[] tuesday = readAll("db");
    String url = steps.getFirst().lines().findFirst().orElseThrow() + "\n";
    shell(url + steps.get(1));
    write("db", 0, NEW);
    shell(url + steps.get(2));
    assertThat(readAll("db-restored")).isEqualTo(tuesday);
    assertThat(folder.resolve("changes"))
        .content()
        .isEqualTo("1048576 1048576\n3145728 65536\n6291456 18874368\n");
    assertThat(Files.size(folder.resolve("tuesday.qcow2"))).isLessThan(19L * MIB);
  }

  @Test
  void wrongRequestsAreRefusedWithAWayOut() {
    server.json("disk create db --size 1M");
    server.json("disk create other --size 1M");
    Stream.of("db@a", "db@b", "other@a").forEach(name -> server.json("snapshot create", name));
    server.run("snapshot create db").failed(2, "DISK@NAME");
    server.run("snapshot create db@../x").failed(2, "not a snapshot name");
    assertThat(server.run("snapshot create db@A").err()).contains("db@a already");
    assertThat(server.run("snapshot show db@c").err()).contains("'sarsen snapshot list db'");
    server.run("snapshot diff db@b db@a").failed(2, "older one first");
    server.run("snapshot diff db@a other@a").failed(2, "different disks");
    assertThat(server.run("snapshot diff db@a db@b").succeeded().out()).isEmpty();
    server.run("disk set db --snapshot-keep 3").failed(2, "--snapshot-every");
    server.run("disk set db --snapshot-every 1h --snapshot-keep 256").failed(2, "1 to 255");
  }

  /** Runs commands as an admin's shell would. */
  private void shell(String commands) throws IOException, InterruptedException {
    ProcessBuilder shell = Run.jvm("command", "--");
    String sarsen =
        shell.command().stream()
            .limit(shell.command().size() - 1L)
            .map(word -> "'" + word + "'")
            .collect(Collectors.joining(" "));
    shell
        .command(
            "bash", "-euo", "pipefail", "-c", "sarsen() { " + sarsen + " \"$@\"; }\n" + commands)
        .directory(folder.toFile())
        .environment()
        .put("SARSEN_DATA", server.data().toString());
    Run.of(shell, "").succeeded();
  }

  private long takenBytes() {
    return server
        .json("pool list")
        .valueStream()
        .mapToLong(pool -> pool.get("sizeBytes").asLong() - pool.get("freeBytes").asLong())
        .sum();
  }
}
