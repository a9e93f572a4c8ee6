package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * An unmap on a disk with snapshots. Whole grains only get tombstones, so nothing is copied for
 * them.
 */
final class Unmapping {

  private static final int MAX_GRAINS_PER_STEP = 2048;

  /** After this many probes, the rest gets tombstones without a look for holes. */
  private static final int MAX_PROBES = 8;

  private final SnapshotStore store;
  private final IoRequest request;
  private final int era;
  private final long end;
  private long cursor;
  private int probes;
  private boolean passedOver;

  private Unmapping(SnapshotStore store, IoRequest request, int era, long first, long end) {
    this.store = store;
    this.request = request;
    this.era = era;
    this.end = end;
    cursor = first;
  }

  static CompletableFuture<?> run(SnapshotStore store, IoRequest request, int era) {
    long endBytes = request.offset + request.length;
    long first = Math.ceilDiv(request.offset, GrainRange.GRAIN_BYTES);
    Unmapping whole =
        new Unmapping(
            store, request, era, first, Math.max(first, endBytes / GrainRange.GRAIN_BYTES));
    return Futures.all(
            List.of(
                whole.unmapPart(request.offset, Math.min(endBytes, first * GrainRange.GRAIN_BYTES)),
                whole.unmapPart(whole.end * GrainRange.GRAIN_BYTES, endBytes),
                Futures.unless(
                    store.fill() == null,
                    () -> store.io.confirmOwnership(request, Slots.offsetOf(whole.end - first))),
                Futures.repeat(store.timers, whole::step)))
        // A hole that was passed over may be the work of an unmap that is not yet stable.
        .thenCompose(_ -> Futures.unless(!request.fua || !whole.passedOver, store.io::flush));
  }

  private CompletableFuture<?> unmapPart(long from, long to) {
    return to <= from
        ? Futures.DONE
        : CopyOut.prepare(store, GrainRange.around(from, to - from), era, Payer.COPY_OUT)
            .thenCompose(
                _ ->
                    store.io.onDisk(
                        new Call(Op.UNMAP, from, to - from).servingPartOf(request, to - from),
                        Payer.TENANT));
  }

  private CompletableFuture<Boolean> step() {
    if (cursor == end) {
      return completedFuture(false);
    }
    if (store.snapshots.all().isEmpty() && store.fill() == null) {
      return unmapInPlace();
    }
    if (store.fill() != null || probes == MAX_PROBES) {
      return putTombstones(end - cursor);
    }
    probes++;
    Call probe = new Call(Op.PROBE, Slots.offsetOf(cursor), Slots.offsetOf(end - cursor));
    return store
        .io
        .onDisk(probe, Payer.COPY_OUT)
        .thenCompose(
            found -> {
              long grains = found.runBytes / GrainRange.GRAIN_BYTES;
              if (found.mapped || grains == 0) {
                probes -= grains > MAX_GRAINS_PER_STEP ? 1 : 0;
                return putTombstones(Math.max(1, grains));
              }
              passedOver = true;
              cursor += grains;
              return completedFuture(true);
            });
  }

  private CompletableFuture<Boolean> putTombstones(long grains) {
    GrainRange range = new GrainRange(cursor, cursor + Math.min(grains, MAX_GRAINS_PER_STEP));
    if (!hasRoomForTombstones()) {
      return store.snapshots.all().isEmpty()
          ? unmapInPlace()
          : Futures.recover(
                  store.space.awaitRoom(Payer.COPY_OUT, this::hasRoomForTombstones),
                  _ -> unmapInPlace())
              .thenApply(_ -> true);
    }
    if (!store.headers.hasAnnouncedTombstones()) {
      return store.headers.announceTombstones().thenApply(_ -> true);
    }
    return store
        .locks
        .holding(
            range,
            Payer.COPY_OUT,
            () -> {
              range
                  .grains()
                  .filter(grain -> !store.index.hasTombstone(grain))
                  .forEach(grain -> store.log.put(grain, GrainIndex.TOMBSTONE, era));
              store.housekeeping.mayTidy();
              return store
                  .log
                  .commit(Payer.COPY_OUT)
                  .thenCompose(_ -> store.setFilled(range, Payer.COPY_OUT));
            })
        .thenApply(
            _ -> {
              cursor = range.end();
              return true;
            });
  }

  private boolean hasRoomForTombstones() {
    return store.space.hasRoomToSave(2);
  }

  /**
   * Unmaps the next grains as a write would change them. It is for a store with no use or no room
   * for tombstones.
   */
  private CompletableFuture<Boolean> unmapInPlace() {
    long to = Math.min(end, cursor + MAX_GRAINS_PER_STEP);
    return unmapPart(Slots.offsetOf(cursor), Slots.offsetOf(to))
        .thenApply(
            _ -> {
              cursor = to;
              return true;
            });
  }
}
