package io.sarsen.volume.checksum;

import java.util.List;

/** How far a block's checksum can be trusted. The order is part of the stored format. */
enum BlockState {
  /** It has none. The next read gives it one. */
  UNKNOWN,
  KNOWN,
  /** A write may have changed the block since. The next read takes the block as it is. */
  PRESUMED,
  /** It was taken from the block as it was, which has yet to be compared with the other copies. */
  ADOPTED,
  /** The block has been found not to match it, and is never taken as it is. */
  BAD,
  /** The block was bad, and some of its sectors have been written since; see {@link Crc}. */
  PARTIAL;

  private static final List<BlockState> ALL = List.of(values());

  static BlockState of(int stored) {
    return ALL.get(stored);
  }

  boolean isDamage() {
    return this == BAD || this == PARTIAL;
  }

  /** Returns whether the block's next read cannot tell good data from bad. */
  boolean isUnchecked() {
    return this == UNKNOWN || this == PRESUMED;
  }
}
