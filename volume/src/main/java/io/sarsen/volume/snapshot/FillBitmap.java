package io.sarsen.volume.snapshot;

import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.Payer;
import io.sarsen.storage.Pool;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.Timers;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * The grains that a restore or a clone has dealt with. Its slots are taken before it begins, so a
 * full store cannot stop it. Bits are only ever set, so a torn write does no harm.
 *
 * <p>It is stored twice. The copy with a checksum in each sector is the one that counts. The plain
 * copy is for a gateway of release 0.2.0 that takes the disk over, and is all that such a gateway
 * leaves.
 */
final class FillBitmap {

  private static final int PAGE_BYTES = IoBuffers.ALIGNMENT;
  private static final int SLOT_PAGES = Slots.BYTES / PAGE_BYTES;
  private static final int PLAIN_PAGE_GRAINS = PAGE_BYTES * Byte.SIZE;
  private static final int CHECKED_PAGE_GRAINS =
      PAGE_BYTES / Pool.SECTOR_BYTES * LogSegment.PAYLOAD_BYTES * Byte.SIZE;
  private static final int PLAIN_SLOT_GRAINS = SLOT_PAGES * PLAIN_PAGE_GRAINS;
  private static final int CHECKED_SLOT_GRAINS = SLOT_PAGES * CHECKED_PAGE_GRAINS;

  final GroupCommit commits;
  final List<Integer> plainSlots = new ArrayList<>();
  final List<Integer> checkedSlots = new ArrayList<>();
  private final StoreIo io;
  private final BitSet filled = new BitSet();
  private List<GrainRange> unwritten = new ArrayList<>();

  FillBitmap(StoreIo io, Timers timers) {
    this.io = io;
    commits = new GroupCommit(timers, this::write);
  }

  static int slotsFor(long grains) {
    return (int)
        (Math.ceilDiv(grains, PLAIN_SLOT_GRAINS) + Math.ceilDiv(grains, CHECKED_SLOT_GRAINS));
  }

  /** Shares the slots that were taken for a bitmap of so many grains between its two copies. */
  void assign(int[] taken, long grains) {
    for (int slot : taken) {
      (plainSlots.size() < Math.ceilDiv(grains, PLAIN_SLOT_GRAINS) ? plainSlots : checkedSlots)
          .add(slot);
    }
  }

  List<Integer> slots() {
    return Stream.concat(plainSlots.stream(), checkedSlots.stream()).toList();
  }

  boolean has(long grain) {
    return filled.get((int) grain);
  }

  long nextUnfilled(long grain) {
    return filled.nextClearBit((int) grain);
  }

  /** Stores the bits of these grains. They count once they are stable. */
  CompletableFuture<?> add(GrainRange range, boolean urgent) {
    unwritten.add(range);
    return commits.join(urgent);
  }

  CompletableFuture<?> erase() {
    return eachSlot(
        slots(),
        (_, slot) -> io.write(Slots.offsetOf(slot), new byte[Slots.BYTES], Payer.COPY_OUT));
  }

  /**
   * Reads the checksummed copy. Where there is none, it takes what most of the disk's copies hold.
   *
   * @param readChecked reads one slot of the checksummed copy, and mends it
   * @param onMended is given each plain slot that is wrong somewhere, and what that should hold
   */
  CompletableFuture<?> load(
      IntFunction<CompletableFuture<LogSegment>> readChecked,
      BiConsumer<Integer, byte[]> onMended) {
    return eachSlot(
            checkedSlots,
            (i, slot) ->
                readChecked
                    .apply(slot)
                    .thenAccept(read -> set(i * CHECKED_SLOT_GRAINS, read.payload())))
        .thenCompose(
            _ ->
                eachSlot(
                    plainSlots, (i, slot) -> loadPlain(i * PLAIN_SLOT_GRAINS, slot, onMended)));
  }

  private CompletableFuture<?> loadPlain(
      int first, int slot, BiConsumer<Integer, byte[]> onMended) {
    return CopyAnswers.read(io, Slots.offsetOf(slot), Slots.BYTES)
        .thenAccept(
            answers -> {
              if (checkedSlots.isEmpty()) {
                set(first, majority(answers));
              }
              byte[] right =
                  Arrays.copyOf(
                      filled.get(first, first + PLAIN_SLOT_GRAINS).toByteArray(), Slots.BYTES);
              if (answers.held().isEmpty()
                  || answers.held().stream().anyMatch(held -> !Arrays.equals(held, right))) {
                onMended.accept(slot, right);
              }
            });
  }

  private void set(int first, byte[] bits) {
    BitSet.valueOf(bits).stream().forEach(bit -> filled.set(first + bit));
  }

  private static byte[] majority(CopyAnswers answers) {
    List<byte[]> held = answers.held();
    byte[] agreed = new byte[Slots.BYTES];
    for (int at = 0; at < agreed.length; at++) {
      // Boyer and Moore's vote finds the only value that can have a majority.
      int lead = 0;
      for (byte[] copy : held) {
        agreed[at] = lead == 0 ? copy[at] : agreed[at];
        lead += copy[at] == agreed[at] ? 1 : -1;
      }
      int votes = 0;
      for (byte[] copy : held) {
        votes += copy[at] == agreed[at] ? 1 : 0;
      }
      if (2 * votes <= held.size()) {
        throw answers.uselessSince("its copies disagree on what has been filled");
      }
    }
    return agreed;
  }

  /** Runs a step for each slot in turn, with its index. */
  private static CompletableFuture<?> eachSlot(
      List<Integer> slots, BiFunction<Integer, Integer, CompletableFuture<?>> step) {
    CompletableFuture<?> done = Futures.DONE;
    for (int i = 0; i < slots.size(); i++) {
      int index = i;
      done = done.thenCompose(_ -> step.apply(index, slots.get(index)));
    }
    return done;
  }

  private CompletableFuture<?> write() {
    List<GrainRange> ranges = unwritten;
    unwritten = new ArrayList<>();
    return Futures.all(
            List.of(
                writePages(plainSlots, PLAIN_PAGE_GRAINS, ranges, bits -> bits),
                Futures.unless(
                    checkedSlots.isEmpty(),
                    () -> writePages(checkedSlots, CHECKED_PAGE_GRAINS, ranges, LogSegment::seal))))
        .thenRun(() -> ranges.forEach(range -> filled.set((int) range.first(), (int) range.end())));
  }

  /** Writes the pages of one copy in which these ranges set bits. */
  private CompletableFuture<?> writePages(
      List<Integer> slots, int pageGrains, List<GrainRange> ranges, UnaryOperator<byte[]> encode) {
    Map<Integer, BitSet> pages = new TreeMap<>();
    ranges.stream()
        .flatMapToLong(GrainRange::grains)
        .forEach(
            grain ->
                pages
                    .computeIfAbsent(
                        (int) (grain / pageGrains),
                        page -> filled.get(page * pageGrains, (page + 1) * pageGrains))
                    .set((int) (grain % pageGrains)));
    List<CompletableFuture<?>> writes = new ArrayList<>();
    pages.forEach(
        (page, bits) ->
            writes.add(
                io.write(
                    Slots.offsetOf(slots.get(page / SLOT_PAGES))
                        + (long) (page % SLOT_PAGES) * PAGE_BYTES,
                    encode.apply(Arrays.copyOf(bits.toByteArray(), pageGrains / Byte.SIZE)),
                    Payer.COPY_OUT)));
    return Futures.all(writes);
  }
}
