package io.sarsen.server.simulation;

import io.sarsen.catalog.SnapshotRecord;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;

/** A snapshot holds what its disk did at some time between being asked for and being ready. */
final class CheckedSnapshot extends CheckedTarget {
  final Map<Long, Set<Integer>> image;
  final long id;

  final CheckedDisk disk;
  final boolean grouped;
  private boolean taken;

  CheckedSnapshot(CheckedDisk disk, SnapshotRecord record) {
    super(disk.name + "@" + record.name());
    this.disk = disk;
    id = record.id();
    grouped = record.grouped();
    image = disk.observe();
  }

  /** The catalog calls it ready. Every reserve here is enough for all of its disk. */
  void ready(SnapshotRecord record) {
    if (!taken) {
      taken = true;
      if (record.reserveBytes() > 0) {
        keep();
      }
      disk.stopObserving(image);
    }
  }

  @Override
  Function<Integer, Set<Integer>> read(long sector) {
    return value -> {
      Set<Integer> allowed = image.get(sector);
      if (value != null) {
        image.put(sector, Set.of(value));
      }
      return allowed;
    };
  }
}
