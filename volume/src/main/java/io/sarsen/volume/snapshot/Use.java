package io.sarsen.volume.snapshot;

import java.util.BitSet;
import java.util.List;
import java.util.function.Predicate;

/**
 * Some blocks of a grain as they were written in one era, and the views that read them.
 *
 * @param base whether they have no version, and lie where an unwritten block of their grain does
 * @param readers numbered as {@link Views} does
 */
record Use(int era, int place, int mask, boolean base, BitSet readers) {
  boolean isLive() {
    return readers.get(Views.LIVE);
  }

  boolean isDead() {
    return readers.isEmpty();
  }

  /** Returns the blocks of those uses that pass a test. */
  static int maskOf(List<Use> uses, Predicate<Use> test) {
    int mask = 0;
    for (Use use : uses) {
      mask |= test.test(use) ? use.mask : 0;
    }
    return mask;
  }
}
