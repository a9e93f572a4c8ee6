package io.sarsen.volume.snapshot;

import java.util.Arrays;

/**
 * Remembers where the disk itself has each block of one page. Under many snapshots that saves a
 * read from searching a grain's versions.
 */
final class LiveIndex {
  /** In place of a place, for a block that has not been looked up since it last changed. */
  static final int UNKNOWN = Place.NONE;

  private static final int PER_GRAIN = Blocks.GRAIN_BYTES / Blocks.BYTES;
  private static final int BLOCKS = MapPage.GRAINS * PER_GRAIN;

  static final int BYTES = BLOCKS * Integer.BYTES;

  private final int[] places = new int[BLOCKS];

  LiveIndex() {
    Arrays.fill(places, UNKNOWN);
  }

  /** Returns the place of a mask's only block. That is {@link Place#BASE} if it has no version. */
  int get(int grain, int mask) {
    return places[indexOf(grain, mask)];
  }

  void put(int grain, int mask, int place) {
    places[indexOf(grain, mask)] = place;
  }

  void forget(int grain) {
    Arrays.fill(places, indexOf(grain, 1), indexOf(grain, 1) + PER_GRAIN, UNKNOWN);
  }

  private static int indexOf(int grain, int mask) {
    return grain % MapPage.GRAINS * PER_GRAIN + Integer.numberOfTrailingZeros(mask);
  }
}
