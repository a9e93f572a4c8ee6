package io.sarsen.volume.snapshot;

import io.sarsen.storage.IoBuffers;
import io.sarsen.volume.mirror.Timers;
import io.sarsen.volume.snapshot.StoreIo.Payer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.IntFunction;

/**
 * The grains that a restore or a clone has dealt with. Its slots are taken before it begins, so a
 * full store cannot stop it. Bits are only ever set, so a torn write does no harm.
 */
final class FillBitmap {

  private static final int PAGE_BYTES = IoBuffers.ALIGNMENT;
  private static final int PAGE_GRAINS = PAGE_BYTES * Byte.SIZE;
  private static final int SLOT_GRAINS = Slots.BYTES * Byte.SIZE;

  final GroupCommit commits;
  final List<Integer> slots = new ArrayList<>();
  private final StoreIo io;
  private final BitSet filled = new BitSet();
  private List<GrainRange> unwritten = new ArrayList<>();

  FillBitmap(StoreIo io, Timers timers) {
    this.io = io;
    commits = new GroupCommit(timers, this::write);
  }

  static int slotsFor(long grains) {
    return (int) Math.ceilDiv(grains, SLOT_GRAINS);
  }

  boolean has(long grain) {
    return filled.get((int) grain);
  }

  long nextUnfilled(long grain) {
    return filled.nextClearBit((int) grain);
  }

  /** The bits count once they are stable. */
  CompletableFuture<?> add(GrainRange range, boolean urgent) {
    unwritten.add(range);
    return commits.join(urgent);
  }

  CompletableFuture<?> erase() {
    return eachSlot(
        i -> io.write(Slots.offsetOf(slots.get(i)), new byte[Slots.BYTES], Payer.COPY_OUT));
  }

  /**
   * It has no checksum, so it goes by the majority of its copies.
   *
   * @param onMended is given each slot on which they differ, and what that should hold
   */
  CompletableFuture<?> load(BiConsumer<Integer, byte[]> onMended) {
    return eachSlot(
        i ->
            CopyAnswers.read(io, Slots.offsetOf(slots.get(i)), Slots.BYTES)
                .thenAccept(
                    answers -> {
                      byte[] bytes = majority(answers);
                      if (answers.held().stream().anyMatch(held -> !Arrays.equals(held, bytes))) {
                        onMended.accept(slots.get(i), bytes);
                      }
                      BitSet.valueOf(bytes).stream()
                          .forEach(bit -> filled.set(i * SLOT_GRAINS + bit));
                    }));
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

  private CompletableFuture<?> eachSlot(IntFunction<CompletableFuture<?>> step) {
    CompletableFuture<?> done = Futures.DONE;
    for (int i = 0; i < slots.size(); i++) {
      int index = i;
      done = done.thenCompose(_ -> step.apply(index));
    }
    return done;
  }

  private CompletableFuture<?> write() {
    List<GrainRange> ranges = unwritten;
    unwritten = new ArrayList<>();
    Map<Integer, BitSet> pages = new TreeMap<>();
    ranges.stream()
        .flatMapToLong(GrainRange::grains)
        .forEach(
            grain ->
                pages
                    .computeIfAbsent(
                        (int) (grain / PAGE_GRAINS),
                        page -> filled.get(page * PAGE_GRAINS, (page + 1) * PAGE_GRAINS))
                    .set((int) (grain % PAGE_GRAINS)));
    List<CompletableFuture<?>> writes = new ArrayList<>();
    pages.forEach(
        (page, bits) -> {
          long at = (long) page * PAGE_BYTES;
          writes.add(
              io.write(
                  Slots.offsetOf(slots.get((int) (at / Slots.BYTES))) + at % Slots.BYTES,
                  Arrays.copyOf(bits.toByteArray(), PAGE_BYTES),
                  Payer.COPY_OUT));
        });
    return Futures.all(writes)
        .thenRun(() -> ranges.forEach(range -> filled.set((int) range.first(), (int) range.end())));
  }
}
