package io.sarsen.volume.snapshot;

import io.netty.buffer.ByteBuf;
import io.sarsen.domain.disk.StoreSizes;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * The slots of the journal, and which of their blocks are in use. Records have numbers, so blocks
 * may be used in any order. The journal grows and shrinks with its store.
 */
final class JournalSpace {
  static final int MIN_SLOTS = 2;

  private final SnapshotStore store;

  /** What the next header lists. */
  private final List<Integer> slots = new ArrayList<>();

  /** Those that take no more records, and go once a checkpoint has made theirs needless. */
  private final Set<Integer> leaving = new HashSet<>();

  /** Those that wait for a header that lists them. */
  private final Set<Integer> unoffered = new HashSet<>();

  private final ArrayDeque<Long> free = new ArrayDeque<>();
  private final List<JournalBlock> used = new ArrayList<>();

  JournalSpace(SnapshotStore store) {
    this.store = store;
  }

  List<Integer> slots() {
    return slots;
  }

  /** Takes the slots that an earlier owner left, of which these blocks are in use. */
  void resume(List<Integer> stored, List<JournalBlock> inUse) {
    slots.addAll(stored);
    used.addAll(inUse);
    Set<Long> taken = inUse.stream().map(block -> block.address).collect(Collectors.toSet());
    addressesIn(stored).filter(address -> !taken.contains(address)).forEach(free::add);
  }

  /** Returns an empty block, or null if none is free. */
  @Nullable JournalBlock open() {
    if (free.isEmpty()) {
      return null;
    }
    used.add(new JournalBlock(store.spec().id(), free.remove()));
    return used.getLast();
  }

  boolean isLeaving(JournalBlock block) {
    return leaving.contains(block.slot());
  }

  boolean isHalfFull() {
    return used.size() > Math.max(Journal.MAX_WRITES, free.size());
  }

  boolean isNearlyFull() {
    return used.size() > 3 * free.size();
  }

  /** Frees the blocks that pass a test, and gives back the leaving slots that are then empty. */
  void forget(Predicate<JournalBlock> needless) {
    for (Iterator<JournalBlock> all = used.iterator(); all.hasNext(); ) {
      JournalBlock block = all.next();
      if (needless.test(block)) {
        all.remove();
        if (!isLeaving(block)) {
          free.add(block.address);
        }
      }
    }
    List<Integer> empty =
        leaving.stream()
            .filter(slot -> used.stream().noneMatch(block -> block.slot() == slot))
            .toList();
    if (!empty.isEmpty()) {
      slots.removeAll(empty);
      empty.forEach(leaving::remove);
      store.headers.commits.onceStable(() -> empty.forEach(store.slots::release));
      var _ = store.headers.commits.join();
    }
  }

  /** Gives a new store its first slots. They can be used once a header is stable. */
  CompletableFuture<?> format() {
    if (!slots.isEmpty()) {
      return Futures.DONE;
    }
    return store.slots.free() < MIN_SLOTS
        ? IoFailure.of(IoStatus.NO_SPACE)
        : add(MIN_SLOTS, Payer.METADATA);
  }

  /** Adds or gives back slots, if the store's limit calls for that. */
  CompletableFuture<?> resize() {
    int limit = store.slots.limit();
    int wanted =
        Math.max(MIN_SLOTS, Blocks.grainOf(StoreSizes.journalBytes(Blocks.offsetOf(limit))));
    List<Integer> below =
        slots.stream().filter(slot -> slot < limit && !leaving.contains(slot)).sorted().toList();
    int lacking = wanted - below.size();
    if ((below.size() < MIN_SLOTS || 2 * below.size() <= wanted)
        && store.space.hasRoomFor(lacking)) {
      return add(lacking, Payer.BACKGROUND).thenCompose(_ -> store.headers.commits.join());
    }
    List<Integer> staying = below.size() > 2 * wanted ? below.subList(0, wanted) : below;
    if (staying.size() >= MIN_SLOTS && staying.size() < slots.size()) {
      slots.stream().filter(slot -> !staying.contains(slot)).forEach(leaving::add);
      unoffered.removeAll(leaving);
      free.removeIf(address -> leaving.contains(Blocks.grainOf(address)));
      store.checkpoints.request();
    }
    return Futures.DONE;
  }

  /** Fills slots with empty blocks first. Any other contents then count as damage. */
  private CompletableFuture<?> add(int count, Payer payer) {
    List<Integer> taken = IntStream.range(0, count).mapToObj(_ -> store.slots.take()).toList();
    return Futures.all(taken.stream().map(slot -> erase(slot, payer)).toList())
        .thenCompose(_ -> store.settler.flush())
        .whenComplete(
            (_, thrown) -> {
              if (thrown == null) {
                slots.addAll(taken);
                unoffered.addAll(taken);
                store.headers.commits.onceStable(() -> offer(taken));
              } else {
                taken.forEach(store.slots::release);
              }
            });
  }

  /** Lets the journal use new slots, unless the store has shrunk meanwhile. */
  private void offer(List<Integer> added) {
    addressesIn(added.stream().filter(unoffered::remove).toList()).forEach(free::add);
  }

  private CompletableFuture<?> erase(int slot, Payer payer) {
    ByteBuf buffer = IoBuffers.allocate(Blocks.GRAIN_BYTES);
    addressesIn(List.of(slot))
        .forEach(
            address ->
                new JournalBlock(store.spec().id(), address)
                    .seal(0, 0, buffer, (int) (address % Blocks.GRAIN_BYTES)));
    return store.io.write(Blocks.offsetOf(slot), buffer, payer, false);
  }

  static LongStream addressesIn(List<Integer> someSlots) {
    return someSlots.stream()
        .flatMapToLong(
            slot ->
                LongStream.range(0, JournalBlock.PER_SLOT)
                    .map(block -> Blocks.offsetOf(slot) + block * JournalBlock.STORED_BYTES));
  }
}
