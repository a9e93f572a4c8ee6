package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * A restore or a clone. From its start the disk reads as the snapshot does, wherever the bitmap has
 * no bit. Grains are brought home before they are written, and the rest on spare capacity.
 */
final class Fill {

  private static final int PARALLEL_STEPS = 8;

  final long id;

  /** That of the disk's own snapshot; 0 for a clone. */
  final int era;

  final long grains;
  final FillBitmap bitmap;

  /** Whether its bitmap is ready, so that headers list it. */
  boolean begun;

  /** Whether every grain is home, so that headers list it no longer. */
  boolean complete;

  /** Why its latest run has failed, for the admin. */
  @Nullable String failure;

  private final SnapshotStore store;
  private long cursor;

  /** The first grain in this pass that its snapshot has lost to a bad sector. */
  private long unreadable = GrainIndex.NO_GRAIN;

  Fill(SnapshotStore store, long id, int era, long grains) {
    this.store = store;
    this.id = id;
    this.era = era;
    this.grains = grains;
    bitmap = new FillBitmap(store.io, store.timers);
  }

  long doneBytes() {
    return cursor * GrainRange.GRAIN_BYTES;
  }

  boolean lacks(long grain) {
    return grain < grains && !bitmap.has(grain);
  }

  int locate(long grain) {
    return era == 0 ? ViewReader.IN_SOURCE : store.index.locate(grain, era);
  }

  /** Makes its bitmap. No write may come before the header that follows. */
  CompletableFuture<?> begin() {
    int lacking = bitmap.plainSlots.isEmpty() ? FillBitmap.slotsFor(grains) : 0;
    if (lacking > 0 && store.slots.free() < lacking) {
      return store
          .space
          .awaitRoom(Payer.COPY_OUT, () -> store.slots.free() >= lacking)
          .thenCompose(_ -> begin());
    }
    bitmap.assign(store.slots.take(lacking), grains);
    return begun ? Futures.DONE : bitmap.erase().thenRun(() -> begun = true);
  }

  /** Returns why a run has failed, for the admin. */
  String describe(IoStatus status) {
    if (status == IoStatus.MEDIUM_ERROR && unreadable == cursor) {
      return "64KiB at byte %d cannot be copied from its snapshot, for a medium error. If that lasts, discard those on the disk to do without"
          .formatted(doneBytes());
    }
    if (era != 0) {
      return status == IoStatus.NO_SPACE
          ? "its snapshots have no room for what it overwrites. Delete some, or make room on its"
              + " pool"
          : "its pool " + status.describe();
    }
    return status == IoStatus.FAILED
        ? "its snapshot is lost, or its source's pool or its own has failed"
        : "its source or its pool " + status.describe();
  }

  /** Goes on from where it last failed. A bad sector holds up its own grain alone. */
  CompletableFuture<?> run() {
    unreadable = GrainIndex.NO_GRAIN;
    return Futures.repeat(
            store.timers,
            () -> {
              cursor = Math.min(grains, bitmap.nextUnfilled(cursor));
              return cursor == grains
                  ? completedFuture(false)
                  : (era == 0 ? cloneStep() : restoreStep()).thenApply(_ -> true);
            })
        .thenCompose(
            _ -> {
              cursor = Math.min(cursor, unreadable);
              return IoFailure.unlessOk(cursor == grains ? IoStatus.OK : IoStatus.MEDIUM_ERROR);
            });
  }

  /**
   * Restores the next grains that have an entry. One with none has not changed since the snapshot.
   */
  private CompletableFuture<?> restoreStep() {
    cursor = Math.min(grains, store.index.next(cursor));
    return copy(
        grains, grain -> locate(grain) != GrainIndex.HOME || store.index.hasTombstone(grain));
  }

  /**
   * Copies the next grains from the source. A clone starts as zeros, so the source's holes need no
   * copy.
   */
  private CompletableFuture<?> cloneStep() {
    long offset = doneBytes();
    long length = Math.min(store.sizeBytes(), grains * GrainRange.GRAIN_BYTES) - offset;
    return store
        .io
        .onSource(new Call(Op.PROBE, offset, length))
        .thenCompose(
            found -> {
              long holeGrains =
                  found.mapped
                      ? 0
                      : found.runBytes == length
                          ? grains - cursor
                          : found.runBytes / GrainRange.GRAIN_BYTES;
              cursor += holeGrains;
              return Futures.unless(
                  holeGrains > 0,
                  () ->
                      copy(
                          cursor
                              + Math.max(
                                  CopyOut.MAX_GRAINS, found.runBytes / GrainRange.GRAIN_BYTES),
                          _ -> true));
            });
  }

  private CompletableFuture<?> copy(long upTo, LongPredicate differs) {
    GrainRange step =
        new GrainRange(
            cursor, Math.min(Math.min(grains, upTo), cursor + PARALLEL_STEPS * CopyOut.MAX_GRAINS));
    return Futures.all(
            step.runs(grain -> lacks(grain) && differs.test(grain)).stream()
                .map(this::copy)
                .toList())
        .thenRun(() -> cursor = step.end());
  }

  private CompletableFuture<?> copy(GrainRange run) {
    return Futures.recover(
        CopyOut.prepare(store, run, store.era(), Payer.BACKGROUND),
        thrown -> {
          if (IoFailure.statusOf(thrown) != IoStatus.MEDIUM_ERROR) {
            return CompletableFuture.failedFuture(thrown);
          }
          if (run.count() == 1) {
            unreadable = Math.min(unreadable, run.first());
            return Futures.DONE;
          }
          return Futures.all(
              run.grains().mapToObj(grain -> copy(new GrainRange(grain, grain + 1))).toList());
        });
  }
}
