package io.sarsen.volume.snapshot;

import java.util.BitSet;

/**
 * Which of a store's slots, of one grain each, are in use. After a crash that is known only from
 * above: a slot that an earlier owner may have used is <em>inherited</em>, until a page claims it
 * or all pages have been read.
 */
final class Slots {
  /** The two headers come before. */
  static final int FIRST = 2 * StoreHeader.MAX_BYTES / Blocks.GRAIN_BYTES;

  /** A run lies within one page of the map. */
  private static final int MAX_RUN = 64;

  /**
   * How many slots in a row are kept for as many grains in a row, so that they are read at once.
   */
  final int run;

  private final BitSet used = new BitSet();
  private BitSet inherited = new BitSet();
  private int count = FIRST;
  private int runsInUse;
  private int lowestFree = FIRST;
  private int lowestFreeRun;
  private int limit;
  private int size;

  /** Makes runs as long as the devices could transfer in the time of one more request. */
  Slots(int seekBytes) {
    run = Integer.highestOneBit(Math.clamp(Blocks.grainOf(seekBytes), 1, MAX_RUN));
    used.set(0, FIRST);
    runsInUse = Math.ceilDiv(FIRST, run);
  }

  void resize(long sizeBytes, long limitBytes) {
    size = Blocks.grainOf(sizeBytes);
    limit = Blocks.grainOf(limitBytes);
  }

  int limit() {
    return limit;
  }

  int count() {
    return count;
  }

  /** Returns how many slots the runs have that are at least partly in use. */
  long spread() {
    return run == 1 ? count : (long) runsInUse * run;
  }

  /** Returns one more than the highest slot in use. */
  int end() {
    return used.length();
  }

  /** Returns how many are free below the limit, as if those in use beyond it had been moved. */
  int free() {
    return limit - count;
  }

  boolean isFree(int slot) {
    return slot < limit && !used.get(slot);
  }

  /** Takes the lowest free slot. The caller has checked that there is one. */
  int take() {
    lowestFree = used.nextClearBit(lowestFree);
    return take(lowestFree);
  }

  int take(int slot) {
    runsInUse += run > 1 && isRunFree(slot) ? 1 : 0;
    used.set(slot);
    count++;
    return slot;
  }

  /** Takes the slot at a grain's position in a free run, or with no such run any slot. */
  int takeInFreeRun(int grain) {
    if (run == 1) {
      return take();
    }
    while (!isRunFree(lowestFreeRun)) {
      lowestFreeRun += run;
    }
    return lowestFreeRun + run <= limit ? take(lowestFreeRun + grain % run) : take();
  }

  void release(int slot) {
    if (!used.get(slot) || slot < FIRST) {
      throw new IllegalStateException("slot " + slot + " is free already");
    }
    used.clear(slot);
    count--;
    lowestFree = Math.min(lowestFree, slot);
    if (run > 1 && isRunFree(slot)) {
      runsInUse--;
      lowestFreeRun = Math.min(lowestFreeRun, slot - slot % run);
    }
  }

  byte[] encode() {
    return used.toByteArray();
  }

  /** Inherits these slots. The store may have been cut short since they were noted. */
  void inherit(BitSet slots) {
    slots.clear(size, Math.max(size, slots.length()));
    slots.andNot(used);
    inherited.or(slots);
    used.or(slots);
    count = used.cardinality();
    runsInUse = 0;
    for (int slot = 0; run > 1 && slot >= 0; slot = used.nextSetBit(slot - slot % run + run)) {
      runsInUse++;
    }
  }

  /** Takes a slot that an earlier owner used. Returns false if there is none, or it is claimed. */
  boolean claim(int slot) {
    if (slot >= size || (used.get(slot) && !inherited.get(slot))) {
      return false;
    }
    if (!used.get(slot)) {
      take(slot);
    }
    inherited.clear(slot);
    return true;
  }

  /** Claims a slot that a header or a root names, and throws {@link StoreDamage} if it cannot. */
  void claimForMetadata(int slot) {
    if (!claim(slot)) {
      throw new StoreDamage("its block map names space that it does not have");
    }
  }

  /** Frees the inherited slots, once every page has claimed its own. */
  void releaseUnclaimed() {
    inherited.stream().forEach(this::release);
    inherited = new BitSet();
  }

  private boolean isRunFree(int slot) {
    int first = slot - slot % run;
    return used.get(first, first + run).isEmpty();
  }
}
