package io.sarsen.server.simulation;

import io.sarsen.server.simulation.runtime.World;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Checks that the snapshots of a group are of one instant. One that holds a write is from after
 * that was sent, and from before the sector's next write was answered.
 */
final class Instants {
  /** A write that has been answered. */
  private record Write(int value, long sentNs, long answeredNs) {}

  private record Sector(CheckedDisk disk, long number) {}

  private final World world;
  private final Map<Sector, List<Write>> writes = new HashMap<>();

  /** The earliest and the latest time of each group, by its snapshots' id. */
  private final Map<Long, long[]> bounds = new HashMap<>();

  Instants(World world) {
    this.world = world;
  }

  void answered(CheckedDisk disk, long sector, int value, long sentNs) {
    writes
        .computeIfAbsent(new Sector(disk, sector), _ -> new ArrayList<>())
        .add(new Write(value, sentNs, world.nowNs()));
  }

  /** Forgets the writes so far, since a sector may go back to an earlier one. */
  void rewind() {
    writes.clear();
  }

  void read(CheckedSnapshot snapshot, long sector, int value) {
    List<Write> all = writes.getOrDefault(new Sector(snapshot.disk, sector), List.of());
    for (int i = 0; snapshot.grouped && value != 0 && i < all.size(); i++) {
      if (all.get(i).value() == value) {
        long[] times =
            bounds.computeIfAbsent(snapshot.id, _ -> new long[] {Long.MIN_VALUE, Long.MAX_VALUE});
        times[0] = Math.max(times[0], all.get(i).sentNs());
        times[1] =
            Math.min(times[1], i + 1 < all.size() ? all.get(i + 1).answeredNs() : Long.MAX_VALUE);
        if (times[0] > times[1]) {
          world.fail(
              "the group of " + snapshot.name + " has a write, and lacks one that came before");
        }
      }
    }
  }
}
