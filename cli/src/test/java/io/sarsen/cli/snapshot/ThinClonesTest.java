package io.sarsen.cli.snapshot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.iscsi.initiator.Initiator;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Thin disks and their clones on a real single server. */
@Tag("slow")
class ThinClonesTest extends SmallPoolsFixture {
  @Test
  void aThinCloneSharesItsSnapshotUntilItIsGivenAllOfItsOwn() {
    server.json("disk create db --size 8M --pool b");
    write("db", MIB, OLD);
    server.json("snapshot create db@base");
    byte[] image = readAll("db");
    assertThat(
            server.json("disk create copy --from db@base --thin").at("/snapshots/origin").asText())
        .isEqualTo("db@base");
    write("db", MIB, NEW);
    write("copy", 0, NEW);
    System.arraycopy(NEW, 0, image, 0, MIB);
    assertThat(readAll("copy")).isEqualTo(image);
    server.run("snapshot delete db@base --yes").failed(1, "--no-thin");

    server.json("disk set copy --no-thin");
    awaitDisk("copy", shown -> shown.get("snapshots").isNull());
    server.json("disk delete db --yes --force");
    assertThat(readAll("copy")).isEqualTo(image);
  }

  @Test
  void aFullPoolFailsOnlyAThinDisksNewWritesUntilThereIsRoom() {
    long freeMiB = server.json("pool show c").get("freeBytes").asLong() / MIB;
    server.json("disk create filler --pool c --size", (freeMiB - 24) + "M");
    server.json("disk create db --pool c --size 1G --thin");
    try (Initiator disk = connect("db")) {
      assertThatThrownBy(
              () -> IntStream.range(0, 24).forEach(at -> disk.write((long) at * MIB, OLD).join()))
          .hasMessageContaining("7/27/07");
      assertThat(server.run("pool show c").out()).contains("overcommitted", "new writes fail");
      disk.write(0, NEW).join();
      write("filler", 0, NEW);

      server.json("disk delete filler --yes --force");
      awaitDisk("db", shown -> shown.at("/snapshots/storeBytes").asLong() > 24 * MIB);
      IntStream.range(1, 64).forEach(at -> disk.write((long) at * MIB, NEW).join());
      assertThat(disk.read(0, MIB).join()).isEqualTo(NEW);

      IntStream.range(0, 64).forEach(at -> disk.unmap((long) at * MIB, MIB).join());
      awaitDisk("db", shown -> shown.at("/snapshots/storeBytes").asLong() < 40 * MIB);
    }
  }

  @Test
  void thinClonesOutliveAResizeAMoveARestoreAndTheLossOfTheCatalog() throws IOException {
    server.json("disk create db --size 6M --thin --width 2");
    write("db", MIB / 2, OLD);
    server.json("snapshot create db@base");
    server.json("disk create a --from db@base --thin");
    server.json("disk resize a --size 10M");
    write("a", 8 * MIB, NEW);
    server.json("snapshot create a@s");
    byte[] image = readAll("a");
    server.json("disk create Clone --from a@s --thin --width 1 --pool b");
    write("a", 0, NEW);
    server.json("snapshot restore a@s --yes --force");
    server.json("disk move Clone --to c --wait");
    server.close();

    Path recovered = folder.resolve("recovered-thin");
    Run.sarsen(
            "catalog recover --data",
            recovered,
            "--device",
            device("default"),
            device("b"),
            device("c"))
        .succeeded();
    server = ServerProcess.start(recovered);

    assertThat(readAll("a")).isEqualTo(image);
    assertThat(readAll("Clone")).isEqualTo(image);
    server.json("disk set a --no-thin");
    awaitDisk("a", shown -> shown.at("/snapshots/fill").isNull());
    server.json("disk delete db --yes --force");
    assertThat(readAll("Clone")).isEqualTo(image);
    server.json("disk delete Clone --yes --force");
  }

  @Test
  void aThinFamilyGetsCopiesAndAnOldExportUndoesNothing() throws IOException {
    Path export = folder.resolve("export.json");
    server.json("disk create db --size 8M --thin --pool b");
    write("db", MIB, OLD);
    server.json("snapshot create db@base");
    server.json("disk create a --from db@base --thin");
    server.json("disk create whole --size 8M --thin");
    server.json("catalog export", export);
    server.json("disk set whole --no-thin");
    for (String disk : List.of("db", "a", "whole")) {
      server.json("disk set --copies 2", disk);
      write(disk, 0, NEW);
      awaitDisk(disk, shown -> !shown.at("/redundancy/degraded").asBoolean());
    }
    assertThat(server.json("disk scrub a --wait").at("/redundancy/scrub/unresolvedBytes").asLong())
        .isZero();
    server.json("disk set a --copies 1 --drop b");
    server.json("disk set db --copies 1 --drop b");
    server.close();

    server.run("catalog import --force", export).succeeded();
    server = ServerProcess.start(server.data());

    awaitDisk("a", shown -> shown.get("state").asText().equals("online"));
    byte[] image = Arrays.copyOf(NEW, 8 * MIB);
    assertThat(readAll("whole")).isEqualTo(image);
    System.arraycopy(OLD, 0, image, MIB, MIB);
    assertThat(readAll("a")).isEqualTo(image);
  }
}
