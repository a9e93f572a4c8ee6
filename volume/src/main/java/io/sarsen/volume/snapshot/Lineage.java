package io.sarsen.volume.snapshot;

import java.util.Arrays;

/** The eras whose writes one view sees: ranges of them, each of one branch. */
final class Lineage {
  /** The first and the last era of each range, in order. */
  private final int[] bounds;

  Lineage(int[] bounds) {
    this.bounds = bounds;
  }

  boolean sees(int era) {
    return floor(era) == era;
  }

  /** Returns the newest era that another lineage sees too. Every lineage sees era 0. */
  int newestSharedWith(Lineage other) {
    int at = bounds.length - 2;
    while (other.floor(bounds[at + 1]) < bounds[at]) {
      at -= 2;
    }
    return other.floor(bounds[at + 1]);
  }

  /** Returns the newest era up to this one that it sees. */
  private int floor(int era) {
    if (era >= bounds[bounds.length - 2]) {
      return Math.min(era, bounds[bounds.length - 1]);
    }
    int found = Arrays.binarySearch(bounds, era);
    int next = -found - 1;
    return found >= 0 || next % 2 == 1 ? era : bounds[next - 1];
  }
}
