package io.sarsen.cli.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.cli.moving.MixedLoad;
import io.sarsen.iscsi.initiator.Initiator;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One pool on more event loops than the machine has cores. */
@Tag("slow")
class ManyLoopsTest {
  private static final int LOOPS = 2 * Runtime.getRuntime().availableProcessors() + 1;
  private static final int DISKS = 4;
  private static final int BLOCK = 4096;

  @Test
  void disksOnEveryLoopKeepTheirDataThroughDeepQueuesAndAKill(@TempDir Path folder)
      throws IOException {
    List<String> jvm = List.of("-ea", "-Dsarsen.loops=" + LOOPS);
    Path data = folder.resolve("data");
    List<MixedLoad> loads = new ArrayList<>();
    try (ServerProcess server =
        ServerProcess.start(jvm, data, "--device-size", "128M", "--device", folder.resolve("d"))) {
      List<Initiator> disks = new ArrayList<>();
      for (int i = 0; i < DISKS; i++) {
        server.json(
            "disk create d" + i + " --size 8M" + (i % 2 == 0 ? "" : " --iops 10 --latency 2s"));
        disks.add(server.connect(server.login("d" + i)));
        loads.add(new MixedLoad(disks.get(i)));
        loads.get(i).start(disks.get(i));
      }
      server.json("snapshot create d2@s");
      server.json("disk create deep --size 4M");
      try (Initiator deep = server.connect(server.login("deep"))) {
        byte[] image = Scsi.noise(1, 4 * Scsi.MIB);
        IntStream.range(0, image.length / BLOCK)
            .mapToObj(
                n ->
                    deep.write(
                        (long) n * BLOCK, Arrays.copyOfRange(image, n * BLOCK, (n + 1) * BLOCK)))
            .toList()
            .forEach(CompletableFuture::join);
        assertThat(Scsi.readAll(deep)).isEqualTo(image);
      }
      loads.forEach(MixedLoad::awaitProgress);
      await()
          .until(() -> server.json("disk show d3").at("/measured/promise/requests").asLong() > 0);
      assertThat(server.log()).doesNotContain("ERROR");
      server.close();
      loads.forEach(MixedLoad::stopAfterCrash);
    }
    try (ServerProcess server = ServerProcess.start(jvm, data)) {
      for (int i = 0; i < DISKS; i++) {
        try (Initiator disk = server.connect(server.login("d" + i))) {
          loads.get(i).check(disk);
        }
      }
    }
  }
}
