package io.sarsen.storage.device;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** On folders laid out as sysfs lays out block devices. */
class TrimSupportTest {

  @TempDir Path sysfs;

  @Test
  void anAtaDriveMustDeclareThatReadsAfterATrimAreDeterministic() throws IOException {
    assertThat(trusts(ata("drat", 0x40))).isTrue();
    assertThat(trusts(ata("other", 0xbf))).isFalse();
    Path silent = ata("silent", 0x40);
    Files.delete(silent.resolve("device/vpd_pg89"));
    assertThat(trusts(silent)).isFalse();
    assertThat(trusts(device("nvme"))).isTrue();
  }

  @Test
  void aVolumeOnOneDriveIsAsThatDriveAndOneOnSeveralIsNeverTrusted() throws IOException {
    Path good = ata("good", 0x40);
    Path partition = Files.createDirectory(ata("bad", 0).resolve("bad1"));
    Files.createFile(partition.resolve("partition"));
    Path degraded = device("md0", good);
    Files.createDirectory(degraded.resolve("md"));

    assertThat(trusts(device("dm-0", good))).isTrue();
    assertThat(trusts(device("dm-1", partition))).isFalse();
    assertThat(trusts(device("dm-2", good, ata("second", 0x40)))).isFalse();
    assertThat(trusts(degraded)).isFalse();
  }

  private static boolean trusts(Path device) {
    return TrimSupport.isDeterministic(new DeviceLocation(device, 0, null, null));
  }

  private Path ata(String name, int highByteOfWord69) throws IOException {
    Path drive = device(name);
    Path scsi = Files.createDirectory(drive.resolve("device"));
    byte[] page = new byte[572];
    page[199] = (byte) highByteOfWord69;
    Files.write(scsi.resolve("vpd_pg89"), page);
    Files.writeString(scsi.resolve("vendor"), "ATA     \n");
    return drive;
  }

  private Path device(String name, Path... below) throws IOException {
    Path slaves = Files.createDirectories(sysfs.resolve(name).resolve("slaves"));
    for (Path other : below) {
      Files.createSymbolicLink(slaves.resolve(other.getFileName()), other);
    }
    return slaves.getParent();
  }
}
