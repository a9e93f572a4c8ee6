package io.sarsen.storage.device;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** Whether one read of a trimmed block shows what every later read will, as far as sysfs tells. */
final class TrimSupport {

  private static final int MAX_LAYERS = 8;

  /** IDENTIFY DEVICE lies at byte 60 of VPD page 89h. Bit 14 of its word 69 is DRAT. */
  private static final int DRAT_BYTE = 60 + 2 * 69 + 1;

  private static final int DRAT = 0x40;

  /** Bit 2 of byte 5 of VPD page B2h: unmapped blocks read as zeros. */
  private static final int LBPRZ_BYTE = 5;

  private static final int LBPRZ = 0x04;

  private TrimSupport() {}

  static boolean isDeterministic(DeviceLocation device) {
    try {
      return device.backingFile() != null
          || (device.base() instanceof Path folder && isDeterministic(folder, MAX_LAYERS));
    } catch (IOException absentOrHidden) {
      return false;
    }
  }

  /**
   * Returns whether discarded blocks are sure to read as zeros. Only a promise counts. NVMe makes
   * one, and ATA and SCSI drives may. virtio-blk, NBD and most others make none, and a read of a
   * mirror, such as md or DRBD, shows only one of its legs.
   */
  private static boolean isDeterministic(Path folder, int layersLeft) throws IOException {
    Path drive =
        Files.exists(folder.resolve("partition")) ? folder.toRealPath().resolve("..") : folder;
    List<Path> below;
    try (Stream<Path> listed = Files.list(drive.resolve("slaves"))) {
      below = listed.toList();
    }
    if (!below.isEmpty()) {
      return layersLeft > 0
          && below.size() == 1
          && Files.exists(drive.resolve("dm"))
          && isDeterministic(below.getFirst(), layersLeft - 1);
    }
    Path identify = drive.resolve("device/vpd_pg89");
    if (Files.exists(identify)) {
      return hasBit(identify, DRAT_BYTE, DRAT);
    }
    return Files.exists(drive.resolve("nsid"))
        || hasBit(drive.resolve("device/vpd_pgb2"), LBPRZ_BYTE, LBPRZ);
  }

  private static boolean hasBit(Path page, int index, int mask) throws IOException {
    byte[] bytes = Files.readAllBytes(page);
    return bytes.length > index && (bytes[index] & mask) != 0;
  }
}
