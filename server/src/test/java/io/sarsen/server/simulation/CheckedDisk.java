package io.sarsen.server.simulation;

import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;

/** What a disk may hold in each of the sectors that are watched, also in those beyond its end. */
final class CheckedDisk extends CheckedTarget {
  final NavigableMap<Long, CheckedSector> sectors = new TreeMap<>();
  final Map<String, CheckedSnapshot> snapshots = new TreeMap<>();
  long sizeBytes;

  /** The session that gets writes, as an initiator has one. Any other may still be read. */
  Session writer;

  /** What it will hold if the restore that is under way succeeds. */
  private Map<Long, Set<Integer>> restoring;

  CheckedDisk(String name, Map<Long, Set<Integer>> image) {
    super(name);
    image.forEach((sector, values) -> sectors.put(sector, new CheckedSector(values)));
  }

  @Override
  Function<Integer, Set<Integer>> read(long sector) {
    return sectors.get(sector).read();
  }

  /** An image that gains all that the disk holds from now on, until it is stopped. */
  Map<Long, Set<Integer>> observe() {
    Map<Long, Set<Integer>> image = new TreeMap<>();
    sectors.forEach((number, sector) -> image.put(number, sector.observe()));
    return image;
  }

  void stopObserving(Map<Long, Set<Integer>> image) {
    sectors.forEach((number, sector) -> sector.stopObserving(image.get(number)));
  }

  boolean isRestoring() {
    return restoring != null;
  }

  void beginRestore(Map<Long, Set<Integer>> image) {
    restoring = image;
    sectors.forEach((number, sector) -> sector.beginRestore(image.get(number)));
  }

  void endRestore(boolean succeeded) {
    sectors.forEach(
        (number, sector) -> sector.endRestore(succeeded ? restoring.get(number) : null));
    restoring = null;
  }
}
