package io.sarsen.volume.snapshot;

/**
 * Where a block lies: in a slot of the store, which is its number, or in one of the places here. A
 * block keeps its position within the grain wherever it lies. The store's first slots hold the
 * headers, so their numbers are free. The values are part of the stored format.
 */
final class Place {
  /** The grain's own address in the disk's space. A thin disk has none. */
  static final int HOME = -1;

  static final int ZEROS = 0;
  static final int UNREADABLE = 1;

  /** The snapshot that this disk is a clone of. */
  static final int SOURCE = 2;

  /** In a change, it removes the blocks from their era. */
  static final int NONE = 3;

  /**
   * In a change, it removes the blocks from their era and from all before, which bares the base.
   */
  static final int BASE = 4;

  private Place() {}

  static boolean isSlot(int place) {
    return place >= Slots.FIRST;
  }

  /** Returns whether a place takes some of this disk's space. */
  static boolean holdsData(int place) {
    return place == HOME || isSlot(place);
  }

  /** Returns what to add to an offset of the disk, to get the address of that byte in a place. */
  static long shift(int grain, int place) {
    return isSlot(place) ? Blocks.offsetOf(place - grain) : 0;
  }
}
