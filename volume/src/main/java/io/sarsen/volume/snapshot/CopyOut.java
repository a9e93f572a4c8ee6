package io.sarsen.volume.snapshot;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.mirror.Grains;
import io.sarsen.volume.snapshot.StoreIo.Call;
import io.sarsen.volume.snapshot.StoreIo.Payer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/**
 * Gets grains ready to be overwritten in their homes. Each step is stable before the next begins,
 * and none changes what the disk or any snapshot reads, so a crash may come between any two.
 */
final class CopyOut {

  /** The most that is copied in one request. */
  static final int MAX_GRAINS = 16;

  /** An unmap that is longer is not worth a look at each grain. */
  private static final int MAX_CHECKED_GRAINS = 1024;

  private final SnapshotStore store;
  private final GrainIndex index;
  private final GrainRange range;
  private final int epoch;
  private final Payer payer;

  private CopyOut(SnapshotStore store, GrainRange range, int epoch, Payer payer) {
    this.store = store;
    this.range = range;
    this.epoch = epoch;
    this.payer = payer;
    index = store.index;
  }

  /** Whether a write in this epoch may go straight to the disk. */
  static boolean isReady(SnapshotStore store, GrainRange range, int epoch) {
    int newest = store.snapshots.newestKept(epoch);
    if (store.log.commits.hasFailed() || store.locks.isLocked(range)) {
      return false;
    }
    if (newest == 0 && store.index.marks() == 0 && store.fill() == null) {
      return true;
    }
    if (range.count() > MAX_CHECKED_GRAINS) {
      return false;
    }
    for (long grain = range.first(); grain < range.end(); grain++) {
      int latest = store.index.latest(grain, GrainIndex.MARK);
      if (latest < newest || latest == GrainIndex.MARK || store.isUnfilled(grain)) {
        return false;
      }
    }
    return true;
  }

  static CompletableFuture<?> prepare(
      SnapshotStore store, GrainRange range, int epoch, Payer payer) {
    List<CompletableFuture<?>> parts = new ArrayList<>();
    for (long first = range.first(); first < range.end(); first += MAX_GRAINS) {
      GrainRange part = new GrainRange(first, Math.min(range.end(), first + MAX_GRAINS));
      parts.add(store.locks.holding(part, payer, new CopyOut(store, part, epoch, payer)::run));
    }
    return Futures.all(parts);
  }

  private CompletableFuture<?> run() {
    return (store.log.commits.hasFailed() ? store.commitLog(payer) : Futures.DONE)
        .thenCompose(_ -> save())
        .thenCompose(_ -> saveUnmapped())
        .thenCompose(_ -> copyToClones())
        .thenCompose(_ -> bringHome());
  }

  /** The epoch of the entry that a grain's home would get. */
  private int homeEpoch(long grain) {
    return Math.min(epoch, index.markOf(grain));
  }

  private boolean needsSaving(long grain) {
    int latest = index.latest(grain, GrainIndex.PRESENT);
    // An entry of zeros would hide the home from whatever else still reads it.
    return needsZeros(grain)
        ? store.snapshots.isNeeded(latest, homeEpoch(grain))
        : store.snapshots.newestSaving(homeEpoch(grain)) > latest;
  }

  /** Whether a snapshot reads it as zeros only by its mark. */
  private boolean needsZeros(long grain) {
    return store.snapshots.newestSaving(epoch)
        > Math.max(index.markOf(grain), index.latest(grain, GrainIndex.PRESENT));
  }

  private CompletableFuture<?> save() {
    List<GrainRange> runs = range.runs(this::needsSaving);
    if (runs.isEmpty()) {
      return Futures.DONE;
    }
    GrainRange span = new GrainRange(runs.getFirst().first(), runs.getLast().end());
    ByteBuf old = allocate(span);
    Set<Long> unreadable = new HashSet<>();
    return readHome(span, span, old, unreadable)
        .thenCompose(_ -> store(span, old, unreadable))
        .whenComplete((_, _) -> old.release())
        .thenCompose(_ -> store.commitLog(payer));
  }

  /** A bad sector must not fail the write that would mend it. The snapshot keeps the error. */
  private CompletableFuture<?> readHome(
      GrainRange part, GrainRange span, ByteBuf old, Set<Long> unreadable) {
    Call read =
        new Call(Op.READ, part.offset(), part.bytesWithin(store.sizeBytes()))
            .with(old, span.indexOf(part.first()));
    return Futures.recover(
        store.io.onDisk(read, payer),
        thrown -> {
          if (IoFailure.statusOf(thrown) != IoStatus.MEDIUM_ERROR) {
            return CompletableFuture.failedFuture(thrown);
          }
          if (part.count() == 1) {
            unreadable.add(part.first());
            return Futures.DONE;
          }
          return Futures.all(
              part.grains()
                  .mapToObj(
                      grain -> readHome(new GrainRange(grain, grain + 1), span, old, unreadable))
                  .toList());
        });
  }

  /** Fewer grains may need saving each time that it has waited for room. */
  private CompletableFuture<?> store(GrainRange span, ByteBuf old, Set<Long> unreadable) {
    long[] grains = span.grains().filter(this::needsSaving).toArray();
    long[] withData =
        Arrays.stream(grains)
            .filter(grain -> !unreadable.contains(grain) && !isZeros(old, span.indexOf(grain)))
            .toArray();
    if (grains.length > 0
        && !(store.space.hasRoomFor(withData.length) && store.space.hasRoomInIndex())) {
      return storeAfter(store.space.awaitRoom(), span, old, unreadable);
    }
    int[] slots = store.slots.take(withData.length);
    CompletableFuture<?> written =
        writeSlots(span, old, withData, slots)
            .thenRun(
                () -> {
                  for (long grain : grains) {
                    int at = Arrays.binarySearch(withData, grain);
                    add(
                        grain,
                        homeEpoch(grain),
                        at >= 0
                            ? slots[at]
                            : unreadable.contains(grain)
                                ? GrainIndex.UNREADABLE
                                : GrainIndex.ZEROS);
                  }
                });
    return Futures.recover(
        written,
        thrown -> {
          store.slots.release(slots);
          return storeAfter(store.space.recoverFrom(thrown), span, old, unreadable);
        });
  }

  /** That no room was made does not matter once nothing needs these grains. */
  private CompletableFuture<?> storeAfter(
      CompletableFuture<?> room, GrainRange span, ByteBuf old, Set<Long> unreadable) {
    return Futures.recover(
            room,
            thrown ->
                span.grains().anyMatch(this::needsSaving)
                    ? CompletableFuture.failedFuture(thrown)
                    : Futures.DONE)
        .thenCompose(_ -> store(span, old, unreadable));
  }

  private CompletableFuture<?> writeSlots(
      GrainRange span, ByteBuf old, long[] grains, int[] slots) {
    List<CompletableFuture<?>> writes = new ArrayList<>();
    int first = 0;
    for (int end = 1; end <= grains.length; end++) {
      if (end == grains.length
          || grains[end] != grains[end - 1] + 1
          || slots[end] != slots[end - 1] + 1) {
        Call write = new Call(Op.WRITE, Slots.offsetOf(slots[first]), Slots.offsetOf(end - first));
        writes.add(store.io.onStore(write.with(old, span.indexOf(grains[first])), payer));
        first = end;
      }
    }
    return Futures.all(writes);
  }

  /** Its snapshot may have gone while it was copied, and the sweep that followed be past it. */
  private void add(long grain, int entryEpoch, int place) {
    int previous = index.latest(grain, GrainIndex.PRESENT);
    if (store.snapshots.isNeeded(previous, entryEpoch)) {
      store.log.put(grain, entryEpoch, place);
      if (place >= Slots.FIRST) {
        store.snapshots.count(previous, entryEpoch);
      }
    } else if (place >= Slots.FIRST) {
      store.slots.release(place);
    }
  }

  private CompletableFuture<?> saveUnmapped() {
    long[] grains = range.grains().filter(this::needsZeros).toArray();
    Arrays.stream(grains).forEach(grain -> add(grain, epoch, GrainIndex.ZEROS));
    return grains.length == 0 ? Futures.DONE : store.commitLog(payer);
  }

  private CompletableFuture<?> copyToClones() {

    return Futures.all(
        store.snapshots.all().stream()
            .filter(
                each ->
                    each.lastClone != 0
                        && range
                            .grains()
                            .anyMatch(
                                grain -> index.latest(grain, GrainIndex.PRESENT) < each.epoch))
            .map(
                each ->
                    store.io.copyToClones(
                        each.id, range.offset(), range.bytesWithin(store.sizeBytes())))
            .toList());
  }

  /**
   * Puts into its home what a grain reads as, where it was unmapped or is yet to be restored or
   * cloned.
   */
  private CompletableFuture<?> bringHome() {
    if (index.marks() == 0 && store.fill() == null) {
      return Futures.DONE;
    }
    return Futures.all(
            range.runs(grain -> store.locateLive(grain) != GrainIndex.HOME).stream()
                .map(this::copyHome)
                .toList())
        .thenCompose(_ -> store.removeMarks(range, payer))
        .thenCompose(_ -> store.markFilled(range, payer));
  }

  private CompletableFuture<?> copyHome(GrainRange run) {
    ByteBuf contents = allocate(run);
    return store
        .reader
        .read(
            store::locateLive, run.offset(), run.bytesWithin(store.sizeBytes()), contents, 0, payer)
        .thenCompose(
            _ -> {
              List<CompletableFuture<?>> changes = new ArrayList<>();
              for (Op op : List.of(Op.WRITE, Op.UNMAP)) {
                for (GrainRange part :
                    run.runs(grain -> isZeros(contents, run.indexOf(grain)) == (op == Op.UNMAP))) {
                  Call change = new Call(op, part.offset(), part.bytesWithin(store.sizeBytes()));
                  changes.add(
                      store.io.onDisk(
                          op == Op.WRITE
                              ? change.with(contents, run.indexOf(part.first()))
                              : change,
                          payer));
                }
              }
              return Futures.all(changes);
            })
        .whenComplete((_, _) -> contents.release());
  }

  /** What lies beyond the disk's end reads as zeros, should the disk grow. */
  private ByteBuf allocate(GrainRange grains) {
    ByteBuf buffer = IoBuffers.allocate(grains.indexOf(grains.end()));
    int used = grains.bytesWithin(store.sizeBytes());
    return buffer.setZero(used, buffer.capacity() - used);
  }

  private static boolean isZeros(ByteBuf buffer, int index) {
    return Grains.isZero(buffer, index, GrainRange.GRAIN_BYTES);
  }
}
