package io.sarsen.volume.snapshot;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Futures;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/** Reads a store's header, log and bitmap into memory. It writes nothing. */
final class StoreLoader {

  private static final int READ_AHEAD = 16;
  private static final int REGIONS_PER_STEP = 16;

  /** Beyond this many slots, a copy's damage is left to the next opening or to a scrub. */
  private static final int MAX_REPAIRS = 64;

  private record Found(StoreHeader header, int position) {}

  private final SnapshotStore store;
  private final ArrayDeque<CompletableFuture<LogSegment>> reads = new ArrayDeque<>();
  private final Map<Integer, byte[]> repairs = new TreeMap<>();
  private StoreHeader header;
  private int headerPosition = 1;
  private boolean hasHeader;
  private int requested;
  private int replayed;
  private int lastUsed;
  private LogSegment last = new LogSegment();
  private long cursor;
  private int highestEra;

  StoreLoader(SnapshotStore store) {
    this.store = store;
    header = StoreHeader.empty(store.spec().id());
  }

  /** Returns the newer of the two copies; an empty one if neither is intact. */
  StoreHeader header() {
    return header;
  }

  boolean hasHeader() {
    return hasHeader;
  }

  /**
   * Returns the highest era in the header or the log. A snapshot whose header never landed has left
   * entries of a later era.
   */
  int highestEra() {
    return Math.max(highestEra, header.era());
  }

  /**
   * Returns which copy the header came from, counted from 0. With no header it is 1, so that copy 0
   * is written first.
   */
  int headerPosition() {
    return headerPosition;
  }

  /** Returns the slots that are damaged on some copy, and what they should hold. */
  Map<Integer, byte[]> repairs() {
    return repairs;
  }

  /** Fails with {@link StoreDamage}, or else where another try may succeed. */
  CompletableFuture<?> load() {
    return readHeaders(0)
        .thenCombine(readHeaders(1), this::choose)
        .thenCompose(_ -> Futures.repeat(store.timers, this::replayStep))
        .thenCompose(_ -> Futures.repeat(store.timers, this::sortStep))
        .thenCompose(
            _ -> {
              cursor = 0;
              return Futures.repeat(store.timers, this::claimStep);
            })
        .thenCompose(
            _ -> {
              store.log.resume(header.log(), lastUsed, last);
              Fill fill = store.fill();
              return Futures.unless(
                  fill == null,
                  () ->
                      requireNonNull(fill)
                          .bitmap
                          .load(slot -> readSegment(slot, "bitmap"), this::repair));
            });
  }

  private CompletableFuture<CopyAnswers> readHeaders(int position) {
    return CopyAnswers.read(
        store.io, (long) position * StoreHeader.MAX_BYTES, StoreHeader.MAX_BYTES);
  }

  /**
   * Takes the newest intact header. Any that is intact will do, since nothing goes on before both
   * are written. The second is written only after the first, so while it is blank nothing was ever
   * stored.
   */
  private StoreHeader choose(CopyAnswers first, CopyAnswers second) {
    Optional<Found> newest =
        Stream.concat(intact(first, 0), intact(second, 1))
            .max(Comparator.comparingLong(found -> found.header().sequence()));
    if (newest.isEmpty()) {
      boolean blank =
          second.held().stream().allMatch(bytes -> Arrays.equals(bytes, new byte[bytes.length]))
              && store.spec().snapshots().stream()
                  .noneMatch(each -> each.state() == SnapshotState.READY);
      if (!blank || !first.isComplete() || !second.isComplete()) {
        throw (first.isComplete() ? second : first).uselessSince("its headers are damaged");
      }
    } else {
      header = newest.get().header();
      headerPosition = newest.get().position();
    }
    hasHeader = true;
    Stream.of(header.log(), header.bitmap(), header.checkedBitmap())
        .flatMap(List::stream)
        .forEach(this::claim);
    adopt();
    return header;
  }

  /** Gives the store the header's fill, and those of its snapshots that the catalog still needs. */
  private void adopt() {
    StoreSpec.FillOrder order = store.spec().fill();
    for (StoreHeader.Entry entry : header.snapshots()) {
      if (store.spec().keeps(entry.id())
          || (order != null && order.id() > header.lastFill() && order.snapshot() == entry.id())) {
        SnapshotList.Snapshot snapshot = new SnapshotList.Snapshot(entry.id(), entry.era());
        snapshot.flushed = true;
        snapshot.taken = true;
        snapshot.lastClone = entry.lastClone();
        store.snapshots.add(snapshot);
      }
    }
    if (!header.bitmap().isEmpty()) {
      Fill resumed = store.startFill(header.lastFill(), header.fillEra(), header.fillGrains());
      resumed.bitmap.plainSlots.addAll(header.bitmap());
      resumed.bitmap.checkedSlots.addAll(header.checkedBitmap());
      resumed.begun = true;
    }
  }

  private Stream<Found> intact(CopyAnswers answers, int position) {
    return answers.held().stream()
        .flatMap(bytes -> StoreHeader.decode(bytes).stream())
        .filter(found -> found.storeId() == header.storeId())
        .map(found -> new Found(found, position));
  }

  private CompletableFuture<LogSegment> readSegment(int slot, String part) {
    return store
        .io
        .read(Slots.offsetOf(slot), Slots.BYTES, Payer.COPY_OUT)
        .thenApply(LogSegment::new)
        .thenCompose(
            segment -> segment.isIntact() ? completedFuture(segment) : mend(segment, slot, part));
  }

  private CompletableFuture<LogSegment> mend(LogSegment segment, int slot, String part) {
    return CopyAnswers.read(store.io, Slots.offsetOf(slot), Slots.BYTES)
        .thenApply(
            answers -> {
              if (!segment.mendFrom(answers.held())) {
                throw answers.uselessSince("its " + part + " is damaged");
              }
              repair(slot, segment.whole());
              return segment;
            });
  }

  private void repair(int slot, byte[] bytes) {
    if (repairs.size() < MAX_REPAIRS) {
      repairs.put(slot, bytes);
    }
  }

  private CompletableFuture<Boolean> replayStep() {
    List<Integer> log = header.log();
    while (requested < log.size() && reads.size() < READ_AHEAD) {
      reads.add(readSegment(log.get(requested++), "log"));
    }
    return reads.isEmpty()
        ? completedFuture(false)
        : reads
            .remove()
            .thenApply(
                segment -> {
                  segment.replay(store.index::load);
                  if (segment.size() > 0) {
                    lastUsed = replayed;
                    last = segment;
                  }
                  replayed++;
                  return true;
                });
  }

  private CompletableFuture<Boolean> sortStep() {
    for (int i = 0; i < REGIONS_PER_STEP && cursor >= 0; i++) {
      cursor = store.index.sortRegion(cursor);
    }
    return completedFuture(cursor >= 0);
  }

  /**
   * Claims the slots of the next entries, and drops the entries that nothing reads: their slots may
   * have been used again since.
   */
  private CompletableFuture<Boolean> claimStep() {
    cursor =
        store.index.scan(
            cursor,
            (_, previous, era, place) -> {
              highestEra = Math.max(highestEra, era == GrainIndex.TOMBSTONE ? place : era);
              boolean needed =
                  era != GrainIndex.TOMBSTONE && store.snapshots.isNeeded(previous, era);
              if (needed && place >= Slots.FIRST) {
                claim(place);
              }
              if (needed) {
                store.snapshots.count(previous, era, place);
              }
              return needed || era == GrainIndex.TOMBSTONE;
            });
    return completedFuture(cursor != GrainIndex.NO_GRAIN);
  }

  private void claim(int slot) {
    if (Slots.offsetOf(slot) >= store.spec().sizeBytes() || !store.slots.claim(slot)) {
      throw new StoreDamage("its log names space that it does not have");
    }
  }
}
