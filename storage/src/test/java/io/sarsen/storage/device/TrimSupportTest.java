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
  }

  @Test
  void aDeviceThatPromisesNothingIsNotTrusted() throws IOException {
    Path virtio = device("vda");
    Files.writeString(Files.createDirectory(virtio.resolve("device")).resolve("vendor"), "0x1af4");
    Path nvme = device("nvme0n1");
    Files.writeString(nvme.resolve("nsid"), "1");

    assertThat(trusts(virtio)).isFalse();
    assertThat(trusts(mapped("dm-0", virtio))).isFalse();
    assertThat(trusts(device("nbd0"))).isFalse();
    assertThat(trusts(device("drbd0", nvme))).isFalse();
    assertThat(trusts(scsi("bridge", 0x80))).isFalse();
    assertThat(trusts(scsi("lbprz", 0x84))).isTrue();
    assertThat(trusts(nvme)).isTrue();
  }

  @Test
  void aVolumeOnOneDriveIsAsThatDriveAndOneOnSeveralIsNeverTrusted() throws IOException {
    Path good = ata("good", 0x40);
    Path partition = Files.createDirectory(ata("bad", 0).resolve("bad1"));
    Files.createFile(partition.resolve("partition"));
    Path degraded = device("md0", good);
    Files.createDirectory(degraded.resolve("md"));

    assertThat(trusts(mapped("dm-0", good))).isTrue();
    assertThat(trusts(mapped("dm-1", partition))).isFalse();
    assertThat(trusts(mapped("dm-2", good, ata("second", 0x40)))).isFalse();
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

  private Path scsi(String name, int provisioningFlags) throws IOException {
    Path drive = device(name);
    Files.write(
        Files.createDirectory(drive.resolve("device")).resolve("vpd_pgb2"),
        new byte[] {0, (byte) 0xb2, 0, 4, 0, (byte) provisioningFlags, 0, 0});
    return drive;
  }

  private Path mapped(String name, Path... below) throws IOException {
    return Files.createDirectory(device(name, below).resolve("dm")).getParent();
  }

  private Path device(String name, Path... below) throws IOException {
    Path slaves = Files.createDirectories(sysfs.resolve(name).resolve("slaves"));
    for (Path other : below) {
      Files.createSymbolicLink(slaves.resolve(other.getFileName()), other);
    }
    return slaves.getParent();
  }
}
