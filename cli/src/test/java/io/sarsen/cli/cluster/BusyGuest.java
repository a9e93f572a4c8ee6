package io.sarsen.cli.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sarsen.cli.harness.Cluster;
import io.sarsen.cli.harness.Run;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** A Linux guest that writes and checks files on ext4, until its disk grows. */
final class BusyGuest implements AutoCloseable {
  private final Path output;
  private final Process guest;

  /** Returns once it is writing. */
  BusyGuest(String url, Path folder) throws IOException, InterruptedException {
    Run.assumeInstalled(
        "qemu-system-x86_64", "iscsid", "mkfs.ext4", "busybox", "modprobe", "apt-get");
    output = folder.resolve("guest.out");
    guest =
        new ProcessBuilder(Run.ROOT + "/tools/linux-guest", url, Run.ROOT + "/tools/guest/busy.sh")
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    await()
        .atMost(Cluster.PATIENCE)
        .until(() -> !guest.isAlive() || Files.readString(output).contains("writing until"));
    assertThat(output).content().contains("writing until");
  }

  void stopAndCheck(Runnable growDisk) throws IOException, InterruptedException {
    growDisk.run();
    assertThat(guest.waitFor(Cluster.PATIENCE)).isTrue();
    System.out.print(Files.readString(output));
    assertThat(guest.exitValue()).as(Files.readString(output)).isZero();
  }

  @Override
  public void close() {
    guest.descendants().forEach(ProcessHandle::destroyForcibly);
    guest.destroyForcibly();
  }
}
