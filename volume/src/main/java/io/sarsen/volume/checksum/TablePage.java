package io.sarsen.volume.checksum;

import io.sarsen.domain.disk.ChecksumSizes;
import io.sarsen.volume.steps.Futures;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/**
 * The checksums of 16 MiB of a column. A page is stored in two slots, which are written in turn
 * until both have its latest state. Blocks are named by their offset in the column.
 */
final class TablePage {
  static final int COVERED = ChecksumSizes.COVERED_BYTES;
  static final int BLOCKS = COVERED / Crc.BLOCK;

  final int number;
  final int[] checksums = new int[BLOCKS];

  /** The ordinal of each block's {@link BlockState}. */
  final byte[] states = new byte[BLOCKS];

  /** How many blocks are not KNOWN. Mostly none is, and a request then need not fetch a state. */
  private int notKnown = BLOCKS;

  /** Rises each time that it is stored. */
  long generation;

  int nextSlot;

  /** How many of its slots lack its latest state. */
  int staleSlots;

  /**
   * How many more times it has to be stored before both slots have what was forgotten or learned.
   */
  int storesOwed;

  /** Ends with the write of it that is under way. */
  CompletableFuture<?> storing = Futures.DONE;

  /** It stays in memory while this is above 0. */
  int pins;

  boolean recentlyUsed;

  /** Whether a read has found a bad block, and no store of that has begun. */
  boolean hasNewDamage;

  /** Whether it was never stored, and has been taken to be all zeros. */
  boolean blank;

  TablePage(int number) {
    this.number = number;
  }

  static int numberOf(long offset) {
    return (int) (offset / COVERED);
  }

  /** Returns where the range of a page starts in the column. */
  static long offsetOf(int number) {
    return (long) number * COVERED;
  }

  long offset() {
    return offsetOf(number);
  }

  long end() {
    return offsetOf(number + 1);
  }

  boolean isClean() {
    return staleSlots == 0 && storing.isDone();
  }

  void oweStores() {
    storesOwed = storing.isDone() ? 2 : 3;
  }

  BlockState state(long block) {
    return notKnown == 0 ? BlockState.KNOWN : BlockState.of(states[indexOf(block)]);
  }

  int checksum(long block) {
    return checksums[indexOf(block)];
  }

  void set(long block, BlockState state, int checksum) {
    BlockState before = state(block);
    if (state != before) {
      notKnown += (state == BlockState.KNOWN ? 0 : 1) - (before == BlockState.KNOWN ? 0 : 1);
      states[indexOf(block)] = (byte) state.ordinal();
    }
    checksums[indexOf(block)] = checksum;
  }

  /** Gives the blocks from one index to before another the checksum of zeros. */
  void fillWithZeros(int from, int to, BlockState state) {
    Arrays.fill(states, from, to, (byte) state.ordinal());
    Arrays.fill(checksums, from, to, Crc.OF_ZEROS);
    recount();
  }

  /** Must follow any direct change of {@link #states}. */
  void recount() {
    notKnown = 0;
    for (byte state : states) {
      notKnown += state == BlockState.KNOWN.ordinal() ? 0 : 1;
    }
  }

  /** Changes the states of its blocks in a range, and returns whether any is now another. */
  boolean change(long from, long to, UnaryOperator<BlockState> change) {
    boolean changed = false;
    for (long block = Math.max(from, offset()); block < Math.min(to, end()); block += Crc.BLOCK) {
      BlockState next = change.apply(state(block));
      changed |= next != state(block);
      set(block, next, checksum(block));
    }
    return changed;
  }

  /** Returns whether any of its blocks in a range has a state that passes a test. */
  boolean has(long from, long to, Predicate<BlockState> test) {
    for (long block = Math.max(from, offset()); block < Math.min(to, end()); block += Crc.BLOCK) {
      if (test.test(state(block))) {
        return true;
      }
    }
    return false;
  }

  /** Returns whether a block was bad on the replica which this one was rebuilt from. */
  boolean isCarriedOver(long block) {
    return state(block) == BlockState.PARTIAL && checksum(block) == 0;
  }

  /** Returns whether a block is known or presumed to hold zeros, or has no checksum. */
  boolean mayBeHole(long block) {
    BlockState state = state(block);
    return state.isUnchecked() || (!state.isDamage() && checksum(block) == Crc.OF_ZEROS);
  }

  private static int indexOf(long block) {
    return (int) (block / Crc.BLOCK % BLOCKS);
  }
}
