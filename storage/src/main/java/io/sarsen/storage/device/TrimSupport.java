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

  private TrimSupport() {}

  static boolean isDeterministic(DeviceLocation device) {
    try {
      return device.backingFile() != null
          || (device.base() instanceof Path folder && isDeterministic(folder, MAX_LAYERS));
    } catch (IOException hidden) {
      return false;
    }
  }

  /** SCSI and NVMe require it, and ATA does not. A read of a mirror shows only one of its legs. */
  private static boolean isDeterministic(Path folder, int layersLeft) throws IOException {
    Path drive =
        Files.exists(folder.resolve("partition")) ? folder.toRealPath().resolve("..") : folder;
    List<Path> below;
    try (Stream<Path> listed = Files.list(drive.resolve("slaves"))) {
      below = listed.toList();
    }
    if (layersLeft == 0 || below.size() > 1 || Files.exists(drive.resolve("md"))) {
      return false;
    }
    if (!below.isEmpty()) {
      return isDeterministic(below.getFirst(), layersLeft - 1);
    }
    Path identify = drive.resolve("device/vpd_pg89");
    if (Files.exists(identify)) {
      byte[] page = Files.readAllBytes(identify);
      return page.length > DRAT_BYTE && (page[DRAT_BYTE] & DRAT) != 0;
    }
    Path vendor = drive.resolve("device/vendor");
    return !Files.exists(vendor) || !Files.readString(vendor).strip().equals("ATA");
  }
}
