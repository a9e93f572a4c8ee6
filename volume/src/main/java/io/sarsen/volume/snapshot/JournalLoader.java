package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.buffer.Unpooled;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Futures;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;

/**
 * Reads the journal that an earlier owner left. A record that is not known to have been flushed
 * counts only for the blocks whose data has arrived too.
 */
final class JournalLoader {
  private static final int PARALLEL_CHECKS = 64;

  private final SnapshotStore store;
  private final StoreHeader header;
  private final boolean errorsHaveLasted;
  private final List<JournalBlock> blocks = new ArrayList<>();

  /** The blocks that have to be written again. */
  private final Set<JournalBlock> flawed = new LinkedHashSet<>();

  /** What is left of each record whose data has not all arrived. */
  private final Map<Long, MapRecord> narrowed = new HashMap<>();

  private int highestEra;

  JournalLoader(SnapshotStore store, StoreHeader header, boolean errorsHaveLasted) {
    this.store = store;
    this.header = header;
    this.errorsHaveLasted = errorsHaveLasted;
  }

  int highestEra() {
    return highestEra;
  }

  CompletableFuture<?> read() {
    return Futures.all(header.journal().stream().map(this::readSlot).toList());
  }

  /** Checks the records that were read, and gives them to the map and the journal. */
  CompletableFuture<?> replay() {
    blocks.sort(Comparator.comparingLong(block -> block.address));
    long flushed =
        blocks.stream()
            .mapToLong(JournalBlock::flushed)
            .reduce(Math.max(header.flushed(), header.checkpointed()), Math::max);
    List<MapRecord> records = new ArrayList<>();
    for (JournalBlock block : blocks) {
      for (MapRecord record : block.records()) {
        block.newest = Math.max(block.newest, record.sequence());
        if (record.sequence() > header.checkpointed()) {
          records.add(record);
        }
      }
    }
    records.sort(Comparator.comparingLong(MapRecord::sequence));
    Iterator<MapRecord> doubtful =
        records.stream()
            .filter(record -> record.sequence() > flushed && Place.holdsData(record.place()))
            .iterator();
    return Futures.repeat(
            store.timers,
            () -> {
              List<CompletableFuture<?>> checks = new ArrayList<>();
              while (doubtful.hasNext() && checks.size() < PARALLEL_CHECKS) {
                checks.add(check(doubtful.next()));
              }
              return Futures.all(checks).thenApply(_ -> doubtful.hasNext());
            })
        .thenRun(() -> handOver(records, flushed));
  }

  private void handOver(List<MapRecord> records, long flushed) {
    UnaryOperator<MapRecord> checked =
        record ->
            record.sequence() <= flushed
                ? record
                : narrowed.getOrDefault(record.sequence(), record);
    BitSet slots = new BitSet();
    for (MapRecord written : records) {
      MapRecord record = checked.apply(written);
      highestEra = Math.max(highestEra, record.era());
      if (record.mask() != 0) {
        store.pages.inherit(record.grain(), record.mask(), record.era(), record.place());
      }
      if (Place.isSlot(record.place())) {
        slots.set(record.place());
      }
    }
    store.slots.inherit(slots);
    for (JournalBlock block : blocks) {
      if (block.newest > flushed
          && block.records().stream().anyMatch(record -> narrowed.containsKey(record.sequence()))) {
        block.replaceAll(checked);
        flawed.add(block);
      }
    }
    store.journal.space.resume(
        header.journal(),
        blocks.stream()
            .filter(block -> block.newest > header.checkpointed() || flawed.contains(block))
            .toList());
    store.journal.resume(
        blocks.stream().mapToLong(block -> block.newest).reduce(flushed, Math::max),
        blocks.stream().mapToLong(JournalBlock::stamp).reduce(0, Math::max),
        flushed,
        List.copyOf(flawed));
    store.settler.settledUpTo(header.checkpointed());
    if (store.journal.last() > flushed) {
      store.settler.noteUnflushed();
    }
  }

  private CompletableFuture<?> readSlot(int slot) {
    return store
        .io
        .read(Blocks.offsetOf(slot), Blocks.GRAIN_BYTES, Payer.METADATA)
        .exceptionallyCompose(
            thrown ->
                StoreDamage.isLoss(thrown)
                    ? completedFuture(new byte[Blocks.GRAIN_BYTES])
                    : CompletableFuture.failedFuture(thrown))
        .thenCompose(
            bytes ->
                Futures.all(
                    JournalSpace.addressesIn(List.of(slot))
                        .mapToObj(address -> load(address, bytes))
                        .toList()));
  }

  /** Loads a block from its slot's bytes, or else from whatever any copy of the disk has of it. */
  private CompletableFuture<?> load(long address, byte[] slot) {
    int first = (int) (address % Blocks.GRAIN_BYTES);
    int second = first + Blocks.BYTES;
    JournalBlock block = new JournalBlock(store.spec().id(), address);
    blocks.add(block);
    if (Arrays.equals(slot, first, second, slot, second, second + Blocks.BYTES)
        && block.load(List.of(Arrays.copyOfRange(slot, first, second)))) {
      return Futures.DONE;
    }
    flawed.add(block);
    return CopyAnswers.read(store.io, address, Blocks.BYTES)
        .thenCombine(
            CopyAnswers.read(store.io, address + Blocks.BYTES, Blocks.BYTES), CopyAnswers::plus)
        .thenAccept(
            answers -> {
              if (!block.load(answers.held())) {
                RuntimeException loss = answers.uselessSince("its journal is damaged");
                if (!store.spec().salvage() || !StoreDamage.isLoss(loss)) {
                  throw loss;
                }
                store.damage = "its journal is damaged";
              }
            });
  }

  /** Narrows a record to the blocks that some copy of the disk has right. */
  private CompletableFuture<?> check(MapRecord record) {
    int start = Blocks.startOf(record.mask());
    int length = Blocks.endOf(record.mask()) - start;
    long address =
        Blocks.offsetOf(record.grain()) + Place.shift(record.grain(), record.place()) + start;
    if (Place.isSlot(record.place()) && address >= store.spec().sizeBytes()) {
      narrowed.put(record.sequence(), record.narrowedTo(0));
      return Futures.DONE;
    }
    return CopyAnswers.read(store.io, record.place(), address, length)
        .thenAccept(
            answers -> {
              int right = 0;
              for (byte[] held : answers.held()) {
                right |=
                    record.matching(
                        Blocks.checksums(Unpooled.wrappedBuffer(held), -start, record.mask()));
              }
              if (!answers.held().isEmpty() && right != record.mask()) {
                narrowed.put(record.sequence(), record.narrowedTo(right));
              } else if (answers.held().isEmpty()) {
                keepIfBadSector(answers.uselessSince("its data cannot be read"));
              }
            });
  }

  /** Lets a record stand whose data lies in a bad sector, so that reads of it fail. */
  private void keepIfBadSector(RuntimeException failure) {
    if (!StoreDamage.isLoss(failure) || !(errorsHaveLasted || store.spec().salvage())) {
      throw failure;
    }
  }
}
