package io.sarsen.storage.label;

import static io.sarsen.storage.label.PoolGeometry.MIB;

import io.sarsen.storage.PoolException;
import io.sarsen.storage.device.DeviceFile;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** What lies between the end of a pool's data and the ends of its devices. */
public final class DeviceEnds {

  private DeviceEnds() {}

  /**
   * Returns how much of the pool lies before the ends that a host probes. That is all of it, except
   * on block devices that release 0.1.0 filled to their last mebibyte.
   */
  public static long unprobedBytes(PoolAssembly pool) {
    PoolGeometry geometry = pool.geometry();
    long end = geometry.dataEnd();
    for (DeviceFile file : pool.files()) {
      if (file.isBlockDevice()) {
        end = Math.min(end, file.sizeBytes() / MIB * MIB - Signatures.PROBED_TAIL_BYTES);
      }
    }
    return Math.max(0, end - geometry.dataOffset()) * geometry.devices();
  }

  /**
   * Returns the block devices with anything but zeros where a host probes, past the pool's data.
   */
  public static List<Path> withOldData(PoolAssembly pool) throws PoolException {
    List<Path> found = new ArrayList<>();
    for (DeviceFile file : pool.files()) {
      if (file.isBlockDevice() && Signatures.mayRemainAtEnd(file, pool.geometry().dataEnd())) {
        found.add(file.path());
      }
    }
    return found;
  }

  /**
   * Erases the ends, and extends the labels over what every device has gained. No data moves. After
   * a crash the pool opens with its smallest label, and this can be repeated.
   */
  public static PoolAssembly grow(PoolAssembly pool) throws PoolException {
    long smallest = Long.MAX_VALUE;
    for (DeviceFile file : pool.files()) {
      if (file.whyGone().isPresent()) {
        throw new PoolException(file.path() + " is gone. Restore it and restart.");
      }
      file.noteGrowth();
      smallest = Math.min(smallest, file.sizeBytes());
    }
    OverlapCheck.ofGrowth(pool);
    PoolGeometry before = pool.geometry();
    long end = Math.max(before.dataEnd(), PoolGeometry.dataEndOn(smallest));
    PoolAssembly grown =
        new PoolAssembly(before.withDataBytes(end - before.dataOffset()), pool.files());
    for (DeviceFile file : pool.files()) {
      Signatures.eraseEnd(file, before.dataEnd());
    }
    if (end > before.dataEnd()) {
      for (int position = 0; position < pool.files().size(); position++) {
        Label.replace(pool.files().get(position), new Label.Assigned(grown.geometry(), position));
      }
      OverlapCheck.noteLabels(grown);
    }
    return grown;
  }
}
