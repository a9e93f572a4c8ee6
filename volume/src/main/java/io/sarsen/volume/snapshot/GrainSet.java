package io.sarsen.volume.snapshot;

import java.util.BitSet;
import java.util.Map;
import java.util.TreeMap;

/** A set of grains, which takes memory only for the pages that have some. */
final class GrainSet {
  private final TreeMap<Integer, BitSet> byPage = new TreeMap<>();

  boolean isEmpty() {
    return byPage.isEmpty();
  }

  void add(int grain) {
    byPage.computeIfAbsent(grain / MapPage.GRAINS, _ -> new BitSet()).set(grain % MapPage.GRAINS);
  }

  /** Removes a grain, and returns whether it was there. */
  boolean remove(int grain) {
    BitSet grains = byPage.get(grain / MapPage.GRAINS);
    if (grains == null || !grains.get(grain % MapPage.GRAINS)) {
      return false;
    }
    grains.clear(grain % MapPage.GRAINS);
    if (grains.isEmpty()) {
      byPage.remove(grain / MapPage.GRAINS);
    }
    return true;
  }

  /** Returns its first grain from this one on, or {@link MapPages#NO_GRAIN}. */
  int next(int grain) {
    for (Map.Entry<Integer, BitSet> page : byPage.tailMap(grain / MapPage.GRAINS).entrySet()) {
      int first = page.getKey() * MapPage.GRAINS;
      int found = page.getValue().nextSetBit(Math.max(0, grain - first));
      if (found >= 0) {
        return first + found;
      }
    }
    return MapPages.NO_GRAIN;
  }
}
