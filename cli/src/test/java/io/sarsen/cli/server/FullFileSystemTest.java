package io.sarsen.cli.server;

import static io.sarsen.cli.harness.Scsi.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.iscsi.initiator.CommandFailedException;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.storage.device.TestDevices;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The data folder and the pool's sparse files on one small file system. */
@Tag("slow")
class FullFileSystemTest {

  private static final byte[] KEPT = Scsi.noise(1, MIB);
  private static final byte[] FILL = Scsi.noise(2, MIB);

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"ext4", "tmpfs"})
  void theAdminIsWarnedAndCanRestartAndDeleteADiskWhichFreesItsSpace(String type) throws Exception {
    try (TestDevices devices = new TestDevices()) {
      Path small = devices.fileSystem(folder.resolve("small"), type, 128 * MIB);
      // The server's output goes beside the link, where there is room.
      Path data =
          Files.createSymbolicLink(
              folder.resolve("data"), Files.createDirectory(small.resolve("data")));

      try (ServerProcess server = ServerProcess.start(data, "--device-size", "128M")) {
        assertThat(server.json("disk create kept --size 4M").get("warnings")).isEmpty();
        assertThat(server.run("disk create hog --size 256M").succeeded().out())
            .contains("can still take");
        try (Initiator kept = server.connect("kept");
            Initiator hog = server.connect("hog")) {
          kept.write(0, KEPT).join();
          long at = 0;
          for (; small.toFile().getUsableSpace() > 10 * MIB; at += MIB) {
            hog.write(at, FILL).join();
          }
          server.awaitLog("is nearly full");
          assertThat(server.run("pool show default").out()).contains("online, nearly full");
          long from = at;
          assertThatThrownBy(
                  () ->
                      LongStream.range(0, 20).forEach(i -> hog.write(from + i * MIB, FILL).join()))
              .hasCauseInstanceOf(CommandFailedException.class);
        }
        fillUp(small);
        for (int weight = 2; weight < 50; weight++) {
          server.json("disk set kept --weight", weight);
        }
      }
      fillUp(small);
      try (ServerProcess afterAKill = ServerProcess.start(data)) {
        afterAKill.terminate();
      }
      Files.delete(data.resolve("read-only.token"));
      fillUp(small);

      try (ServerProcess server = ServerProcess.start(data)) {
        fillUp(small);
        server.json("catalog export", folder.resolve("export.json"));
        assertThat(server.json("disk delete hog --yes --force").get("warnings"))
            .noneMatch(warning -> warning.asText().contains("space"));

        assertThat(small.toFile().getUsableSpace()).isGreaterThan(60L * MIB);
        await().until(() -> data.resolve("reserve").toFile().list().length == 32);
        try (Initiator kept = server.connect("kept")) {
          kept.write(MIB, FILL).join();
          assertThat(kept.read(0, MIB).join()).isEqualTo(KEPT);
        }
      }
    }
  }

  /** As another program would, to the last block. */
  private static void fillUp(Path fileSystem) {
    assertThatThrownBy(
            () -> {
              while (true) {
                Files.write(
                    fileSystem.resolve("filler"),
                    new byte[4096],
                    StandardOpenOption.CREATE,
                    StandardOpenOption.APPEND);
              }
            })
        .hasMessageContaining("No space");
  }
}
