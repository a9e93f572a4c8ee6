package io.sarsen.volume.snapshot;

import io.sarsen.scheduler.FirstWrite;
import java.util.BitSet;

/** Which of a store's slots, of one grain each, are in use. The lowest free one is taken first. */
final class Slots {

  static final int BYTES = FirstWrite.GRAIN_BYTES;

  /** The two headers come before. */
  static final int FIRST = 2 * StoreHeader.MAX_BYTES / BYTES;

  private final BitSet used = new BitSet();
  private int count = FIRST;
  private int lowestFree = FIRST;
  private int limit;

  Slots() {
    used.set(0, FIRST);
  }

  static long offsetOf(long slot) {
    return slot * BYTES;
  }

  static int toHold(long bytes) {
    return (int) Math.ceilDiv(bytes, BYTES);
  }

  void setLimit(long bytes) {
    limit = (int) (bytes / BYTES);
  }

  int limit() {
    return limit;
  }

  int count() {
    return count;
  }

  /** Returns one more than the highest slot in use. */
  int end() {
    return used.length();
  }

  /**
   * Returns how many slots are free below the limit. Those in use beyond it count as if they had
   * been moved below it.
   */
  int free() {
    return limit - count;
  }

  /** Takes the lowest free slots. The caller has checked that so many are free. */
  int[] take(int wanted) {
    int[] taken = new int[wanted];
    for (int i = 0; i < wanted; i++) {
      lowestFree = used.nextClearBit(lowestFree);
      taken[i] = lowestFree;
      used.set(lowestFree);
    }
    count += wanted;
    return taken;
  }

  /** Takes this slot, and returns false if it is in use already. */
  boolean claim(int slot) {
    boolean wasFree = !used.get(slot);
    used.set(slot);
    count += wasFree ? 1 : 0;
    return wasFree;
  }

  void release(int... freed) {
    for (int slot : freed) {
      if (!used.get(slot) || slot < FIRST) {
        throw new IllegalStateException("slot " + slot + " is free already");
      }
      used.clear(slot);
      lowestFree = Math.min(lowestFree, slot);
      count--;
    }
  }
}
