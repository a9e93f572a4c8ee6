package io.sarsen.volume.snapshot;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.mirror.Grains;
import io.sarsen.volume.snapshot.SnapshotList.Snapshot;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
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
  private final int era;
  private final Payer payer;
  private boolean savesForClones;

  private CopyOut(SnapshotStore store, GrainRange range, int era, Payer payer) {
    this.store = store;
    this.range = range;
    this.era = era;
    this.payer = payer;
    index = store.index;
  }

  /** Returns whether a write in this era may go straight to the disk. */
  static boolean isReady(SnapshotStore store, GrainRange range, int era) {
    int newest = store.snapshots.newestKept(era);
    if (store.log.commits.hasFailed() || store.locks.isLocked(range)) {
      return false;
    }
    if (newest == 0 && store.index.tombstones() == 0 && store.fill() == null) {
      return true;
    }
    if (range.count() > MAX_CHECKED_GRAINS) {
      return false;
    }
    for (long grain = range.first(); grain < range.end(); grain++) {
      int latest = store.index.latest(grain, GrainIndex.TOMBSTONE);
      if (latest < newest || latest == GrainIndex.TOMBSTONE || store.isUnfilled(grain)) {
        return false;
      }
    }
    return true;
  }

  static CompletableFuture<?> prepare(SnapshotStore store, GrainRange range, int era, Payer payer) {
    List<CompletableFuture<?>> parts = new ArrayList<>();
    for (long first = range.first(); first < range.end(); first += MAX_GRAINS) {
      GrainRange part = new GrainRange(first, Math.min(range.end(), first + MAX_GRAINS));
      parts.add(store.locks.holding(part, payer, new CopyOut(store, part, era, payer)::run));
    }
    return Futures.all(parts);
  }

  private CompletableFuture<?> run() {
    return (store.log.commits.hasFailed() ? store.log.commit(payer) : Futures.DONE)
        .thenCompose(_ -> save())
        .thenCompose(_ -> saveUnmapped())
        .thenCompose(_ -> copyToClones(new FailureStreak(store.timers)))
        .thenCompose(_ -> bringHome());
  }

  /** Returns the era of the entry that a grain's home would get. */
  private int homeEra(long grain) {
    return Math.min(era, index.tombstoneOf(grain));
  }

  private int newestSaving(int upTo) {
    return savesForClones ? store.snapshots.newestKept(upTo) : store.snapshots.newestSaving(upTo);
  }

  private boolean needsSaving(long grain) {
    int latest = index.latest(grain, GrainIndex.PRESENT);
    // An entry of zeros would hide the home from whatever else still reads it.
    return needsZeros(grain)
        ? store.snapshots.isNeeded(latest, homeEra(grain))
        : newestSaving(homeEra(grain)) > latest;
  }

  /** Returns whether a snapshot reads it as zeros only by its tombstone. */
  private boolean needsZeros(long grain) {
    return newestSaving(era)
        > Math.max(index.tombstoneOf(grain), index.latest(grain, GrainIndex.PRESENT));
  }

  private CompletableFuture<?> save() {
    List<GrainRange> runs = range.runs(this::needsSaving);
    if (runs.isEmpty()) {
      return Futures.DONE;
    }
    GrainRange span = new GrainRange(runs.getFirst().first(), runs.getLast().end());
    ByteBuf old = allocate(span);
    HomeReader home = new HomeReader(store, span, old, payer);
    return home.read()
        .thenCompose(_ -> store(home, new FailureStreak(store.timers)))
        .whenComplete((_, _) -> old.release())
        .thenCompose(_ -> store.log.commit(payer));
  }

  /**
   * Writes the grains that still need saving to slots, and adds their entries. It starts over after
   * each wait for room.
   */
  private CompletableFuture<?> store(HomeReader home, FailureStreak errors) {
    long[] grains = home.span.grains().filter(this::needsSaving).toArray();
    long[] withData =
        Arrays.stream(grains)
            .filter(
                grain -> !home.isUnreadable(grain) && !isZeros(home.data, home.span.indexOf(grain)))
            .toArray();
    if (grains.length > 0 && !store.space.hasRoomToSave(withData.length)) {
      return storeAfter(
          store.space.awaitRoom(payer, () -> store.space.hasRoomToSave(withData.length)),
          home,
          errors);
    }
    int[] slots = store.slots.take(withData.length);
    CompletableFuture<?> written =
        writeSlots(home.span, home.data, withData, slots)
            .thenRun(
                () -> {
                  for (long grain : grains) {
                    int at = Arrays.binarySearch(withData, grain);
                    add(
                        grain,
                        homeEra(grain),
                        at >= 0
                            ? slots[at]
                            : home.isUnreadable(grain) ? GrainIndex.UNREADABLE : GrainIndex.ZEROS);
                  }
                });
    return Futures.recover(
        written,
        thrown -> {
          store.slots.release(slots);
          return storeAfter(store.space.recoverFrom(thrown, errors, payer), home, errors);
        });
  }

  /**
   * Tries {@link #store} again after a wait for room. That none was made does not matter once
   * nothing needs these grains.
   */
  private CompletableFuture<?> storeAfter(
      CompletableFuture<?> room, HomeReader home, FailureStreak errors) {
    return Futures.recover(
            room,
            thrown ->
                home.span.grains().anyMatch(this::needsSaving)
                    ? CompletableFuture.failedFuture(thrown)
                    : Futures.DONE)
        .thenCompose(_ -> store(home, errors));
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

  /**
   * Adds a saved grain's entry, or frees its slot if no snapshot needs it any more. The snapshot
   * may have gone during the copy, and the sweep be past this grain.
   */
  private void add(long grain, int entryEra, int place) {
    int previous = index.latest(grain, GrainIndex.PRESENT);
    if (store.snapshots.isNeeded(previous, entryEra)) {
      store.log.put(grain, entryEra, place);
      store.snapshots.count(previous, entryEra, place);
    } else if (place >= Slots.FIRST) {
      store.slots.release(place);
    }
  }

  private CompletableFuture<?> saveUnmapped() {
    long[] grains = range.grains().filter(this::needsZeros).toArray();
    Arrays.stream(grains).forEach(grain -> add(grain, era, GrainIndex.ZEROS));
    return grains.length == 0 ? Futures.DONE : store.log.commit(payer);
  }

  private CompletableFuture<?> copyToClones(FailureStreak refusals) {
    List<Snapshot> refused = new ArrayList<>();
    return Futures.all(
            store.snapshots.all().stream()
                .filter(
                    each ->
                        each.lastClone != 0
                            && range
                                .grains()
                                .anyMatch(
                                    grain -> index.latest(grain, GrainIndex.PRESENT) < each.era))
                .toList()
                .stream()
                .map(
                    each ->
                        store
                            .io
                            .copyToClones(
                                each.id, range.offset(), range.bytesWithin(store.sizeBytes()))
                            .exceptionally(
                                _ -> {
                                  refused.add(each);
                                  return null;
                                }))
                .toList())
        .thenCompose(
            _ -> Futures.unless(refused.isEmpty(), () -> saveForClones(refused, refusals)));
  }

  /**
   * Saves the grains for clones that could not copy them. With no room for that, the clones are
   * asked again for a while, and then their snapshot may go altogether: a clone must not stop its
   * source.
   */
  private CompletableFuture<?> saveForClones(List<Snapshot> refused, FailureStreak refusals) {
    if (store.io.isClosed()) {
      return IoFailure.of(IoStatus.UNAVAILABLE);
    }
    refusals.failed();
    if (!store.space.hasRoomToSave((int) range.count()) && !refusals.hasLasted()) {
      store.warning.raise(
          "A write waits, since a clone cannot copy the old data, and there is no room to save"
              + " it.");
      return refusals.pause().thenCompose(_ -> copyToClones(refusals));
    }
    savesForClones = true;
    List<Snapshot> overdue =
        refusals.hasLasted() && payer != Payer.BACKGROUND ? refused : List.of();
    overdue.forEach(each -> each.writesHeldUp++);
    return save()
        .thenCompose(_ -> saveUnmapped())
        .whenComplete((_, _) -> overdue.forEach(each -> each.writesHeldUp--));
  }

  /**
   * Puts into its home what a grain reads as, where it was unmapped or is yet to be restored or
   * cloned.
   */
  private CompletableFuture<?> bringHome() {
    if (index.tombstones() == 0 && store.fill() == null) {
      return Futures.DONE;
    }
    return Futures.all(
            range.runs(grain -> store.locateLive(grain) != GrainIndex.HOME).stream()
                .map(this::copyHome)
                .toList())
        .thenCompose(_ -> store.log.removeTombstones(range, payer))
        .thenCompose(_ -> store.setFilled(range, payer));
  }

  private CompletableFuture<?> copyHome(GrainRange run) {
    ByteBuf contents = allocate(run);
    return store
        .reader
        .read(
            store::locateLive,
            new Call(Op.READ, run.offset(), run.bytesWithin(store.sizeBytes())).with(contents, 0),
            payer)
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

  /**
   * Returns a buffer for whole grains, with zeros beyond the disk's end, which is what the disk
   * reads there if it grows.
   */
  private ByteBuf allocate(GrainRange grains) {
    ByteBuf buffer = IoBuffers.allocate(grains.indexOf(grains.end()));
    int used = grains.bytesWithin(store.sizeBytes());
    return buffer.setZero(used, buffer.capacity() - used);
  }

  private static boolean isZeros(ByteBuf buffer, int index) {
    return Grains.isZero(buffer, index, GrainRange.GRAIN_BYTES);
  }
}
