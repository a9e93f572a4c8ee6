package io.sarsen.cli.server;

import static io.sarsen.cli.harness.Scsi.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.Seccomp;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.storage.device.TestDevices;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A block device that takes a TRIM and has no command to zero, as a SATA drive. */
@Tag("slow")
class SlowZeroingTest {

  @TempDir Path folder;

  @Test
  void hostsAreAskedForSmallUnmapsWhichReachTheDriveAsTrimsAndZeroExactlyTheirRange()
      throws Exception {
    Path backing = TestDevices.file(folder.resolve("drive"), 64 * MIB);
    try (TestDevices devices = new TestDevices();
        ServerProcess server =
            new ServerProcess(
                Seccomp::confine, folder.resolve("data"), "--device", devices.loop(backing))) {
      server.awaitReady();
      server.json("disk create db --size 32M");
      try (Initiator disk = server.connect("db")) {
        ByteBuf limits = Unpooled.buffer(64, 64).setZero(0, 64);
        disk.submit(new byte[] {0x12, 1, (byte) 0xb0, 0, 64, 0}, limits.slice(0, 64), false).join();
        byte[] expected = Scsi.noise(1, 32 * MIB);
        for (int at = 0; at < expected.length; at += MIB) {
          disk.write(at, Arrays.copyOfRange(expected, at, at + MIB)).join();
        }
        disk.flush().join();
        long before = allocatedBytes(backing);

        disk.unmap(MIB + 512, 24 * MIB).join();

        Arrays.fill(expected, MIB + 512, 25 * MIB + 512, (byte) 0);
        assertThat(Arrays.mismatch(Scsi.readAll(disk), expected)).isEqualTo(-1);
        assertThat(before - allocatedBytes(backing)).isGreaterThan(23L * MIB);
        assertThat(limits.getInt(20) * 512L).isEqualTo(8 * MIB);
      }
    }
  }

  private static long allocatedBytes(Path file) throws IOException {
    return 512 * Long.parseLong(TestDevices.run("stat -c %b", file));
  }
}
