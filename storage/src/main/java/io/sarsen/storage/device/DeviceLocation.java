package io.sarsen.storage.device;

import static io.sarsen.storage.Pool.SECTOR_BYTES;

import io.sarsen.storage.PoolException;
import io.sarsen.storage.device.DeviceFile.Identity;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Where a device lies, as far as sysfs tells: partitions and loop devices are followed down to a
 * drive or a file. Two paths to one drive have different bases, so only contents can match those.
 *
 * @param base equal for two devices that are cut from one drive or file
 * @param start the device's offset in its base, in bytes
 * @param backingFile the base, if it is a file under a loop device
 * @param wwid the base's worldwide name, if it is a drive that has one
 */
public record DeviceLocation(
    Object base, long start, @Nullable Path backingFile, @Nullable String wwid) {

  private static final Path BY_NUMBER = Path.of("/sys/dev/block");
  private static final int MAX_LAYERS = 8;

  static DeviceLocation of(Identity device) {
    try {
      if (device.isBlockDevice()) {
        return follow(inSysfs(device), 0, MAX_LAYERS);
      }
    } catch (IOException | NumberFormatException sysfsIsHidden) {
      return new DeviceLocation(device.key(), 0, null, null);
    }
    return new DeviceLocation(device.key(), 0, null, null);
  }

  /** Returns whether this many bytes from here share any with that many from there. */
  public boolean overlaps(long bytes, DeviceLocation other, long otherBytes) {
    return base.equals(other.base)
        && start < other.start + otherBytes
        && other.start < start + bytes;
  }

  /** Returns whether the two are certainly on different drives. Cheap enclosures share one name. */
  public boolean isOnAnotherDrive(DeviceLocation other) {
    return wwid != null && other.wwid != null && !wwid.equals(other.wwid);
  }

  private static DeviceLocation follow(Path device, long start, int layersLeft) throws IOException {
    if (layersLeft > 0 && Files.exists(device.resolve("partition"))) {
      long own = number(device, "start") * SECTOR_BYTES;
      return follow(Objects.requireNonNull(device.getParent()), start + own, layersLeft - 1);
    }
    Optional<Identity> backing =
        attribute(device, "loop/backing_file").flatMap(DeviceLocation::identify);
    if (layersLeft > 0 && backing.isPresent()) {
      Identity below = backing.get();
      long offset = start + number(device, "loop/offset");
      return below.isBlockDevice()
          ? follow(inSysfs(below), offset, layersLeft - 1)
          : new DeviceLocation(below.key(), offset, below.realPath(), null);
    }
    String wwid = attribute(device, "wwid").or(() -> attribute(device, "device/wwid")).orElse(null);
    return new DeviceLocation(device, start, null, wwid);
  }

  private static Optional<Identity> identify(String path) {
    try {
      return Optional.of(Identity.of(Path.of(path)));
    } catch (PoolException deletedOrOutOfReach) {
      return Optional.empty();
    }
  }

  /**
   * Returns a block device's folder in sysfs. The bits of a device number are laid out as in
   * makedev(3).
   */
  private static Path inSysfs(Identity device) throws IOException {
    long number = (long) Files.getAttribute(device.realPath(), "unix:rdev");
    long major = (number >>> 8) & 0xfff;
    long minor = (number & 0xff) | ((number >>> 12) & 0xfff00);
    return BY_NUMBER.resolve(major + ":" + minor).toRealPath();
  }

  private static long number(Path device, String name) throws IOException {
    return Long.parseLong(Files.readString(device.resolve(name)).strip());
  }

  private static Optional<String> attribute(Path device, String name) {
    try {
      return Optional.of(Files.readString(device.resolve(name)).strip()).filter(v -> !v.isEmpty());
    } catch (IOException absent) {
      return Optional.empty();
    }
  }
}
