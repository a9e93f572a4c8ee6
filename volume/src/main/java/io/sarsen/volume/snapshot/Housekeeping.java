package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/**
 * What a store does when a snapshot has gone. The sweep frees slots, and needs no I/O and no space.
 * Tidying runs on spare capacity: it carries out unmaps that were put off, and empties the end of a
 * store that is to shrink.
 */
final class Housekeeping {

  private static final long TIDY_INTERVAL_NS = 1_000_000_000;
  private static final int MAX_UNMAPS = 64;

  private record Saved(long grain, int era, int slot) {}

  private final SnapshotStore store;
  private CompletableFuture<?> swept = Futures.DONE;
  private long sweepCursor;
  private CompletableFuture<?> tidied = Futures.DONE;
  private long tidyCursor;
  private boolean tombstonesMayBeStale = true;
  private long tidiedAtNs;

  Housekeeping(SnapshotStore store) {
    this.store = store;
    tidiedAtNs = store.timers.nowNs() - TIDY_INTERVAL_NS;
  }

  /** Completes once no entry is left that nothing reads. */
  CompletableFuture<?> swept() {
    return swept;
  }

  boolean isIdle() {
    return swept.isDone() && tidied.isDone();
  }

  /** Returns whether tombstones that nothing needs may be about to leave the index. */
  boolean mayDropTombstones() {
    return store.index.tombstones() > 0
        && store.fill() == null
        && (tombstonesMayBeStale || !tidied.isDone());
  }

  void mayTidy() {
    tombstonesMayBeStale = true;
  }

  void sweep() {
    sweepCursor = 0;
    if (swept.isDone()) {
      swept = Futures.repeat(store.timers, () -> completedFuture(sweepStep()));
      Futures.onEnd(
          swept,
          _ -> {
            mayTidy();
            store.space.wake();
          });
    }
  }

  /**
   * Starts tidying, if that is due. Call it periodically, while the store may be written and no
   * fill is under way.
   */
  void tick() {
    if (!isIdle() || store.timers.nowNs() - tidiedAtNs < TIDY_INTERVAL_NS) {
      return;
    }
    boolean shrinking =
        store.slots.limit() > 0
            && store.slots.end() > store.slots.limit()
            && store.space.hasRoomFor(1);
    if (store.log.needsCompacting()) {
      tidied = store.log.compact();
    } else if (shrinking || (tombstonesMayBeStale && store.index.tombstones() > 0)) {
      tombstonesMayBeStale = false;
      tidyCursor = 0;
      tidied = Futures.repeat(store.timers, this::tidyStep);
    } else {
      return;
    }
    Futures.onEnd(
        tidied,
        status -> {
          if (status != IoStatus.OK && !store.io.isClosed()) {
            tombstonesMayBeStale = true;
            store.warning.raise(
                "The space of deleted snapshots cannot be freed yet, since its pool "
                    + status.describe()
                    + ".");
          }
          tidiedAtNs = store.timers.nowNs();
          store.space.wake();
        });
  }

  private boolean sweepStep() {
    int before = store.slots.count();
    sweepCursor =
        store.index.scan(
            sweepCursor,
            (_, previous, era, place) -> {
              boolean stays =
                  era == GrainIndex.TOMBSTONE || store.snapshots.isNeeded(previous, era);
              if (!stays && place >= Slots.FIRST) {
                store.slots.release(place);
              }
              return stays;
            });
    if (store.slots.count() < before) {
      store.timers.schedule(0, store.space::wake);
    }
    return sweepCursor != GrainIndex.NO_GRAIN;
  }

  private CompletableFuture<Boolean> tidyStep() {
    List<GrainRange> stale = new ArrayList<>();
    List<Saved> beyond = new ArrayList<>();
    int limit = store.slots.limit() == 0 ? Integer.MAX_VALUE : store.slots.limit();
    long next =
        store.index.scan(
            tidyCursor,
            (grain, previous, era, place) -> {
              if (era != GrainIndex.TOMBSTONE) {
                if (place >= limit
                    && beyond.size() < CopyOut.MAX_GRAINS
                    && store.space.hasRoomFor(beyond.size() + 1)) {
                  beyond.add(new Saved(grain, era, place));
                }
              } else if (!store.snapshots.isNeeded(previous, place) && stale.size() < MAX_UNMAPS) {
                boolean joins = !stale.isEmpty() && stale.getLast().end() == grain;
                stale.add(new GrainRange(joins ? stale.removeLast().first() : grain, grain + 1));
              }
              return true;
            });
    if (stale.isEmpty() && beyond.isEmpty()) {
      tidyCursor = next;
      return completedFuture(next != GrainIndex.NO_GRAIN);
    }
    return Futures.all(
            Stream.concat(beyond.stream().map(this::move), stale.stream().map(this::unmap))
                .toList())
        .thenApply(_ -> true);
  }

  private CompletableFuture<?> unmap(GrainRange range) {
    return store.locks.holding(
        range,
        Payer.BACKGROUND,
        () ->
            Futures.all(
                range.runs(this::hasStaleTombstone).stream()
                    .map(
                        run ->
                            store
                                .io
                                .onDisk(
                                    new Call(
                                        Op.UNMAP, run.offset(), run.bytesWithin(store.sizeBytes())),
                                    Payer.BACKGROUND)
                                .thenCompose(
                                    _ -> store.log.removeTombstones(run, Payer.BACKGROUND)))
                    .toList()));
  }

  private boolean hasStaleTombstone(long grain) {
    int era = store.index.tombstoneOf(grain);
    return era != GrainIndex.NO_TOMBSTONE
        && !store.snapshots.isNeeded(store.index.latest(grain, GrainIndex.PRESENT), era);
  }

  /**
   * Copies a saved grain to a lower slot. The old slot is free once the log no longer names it.
   * Nothing waits for that.
   */
  private CompletableFuture<?> move(Saved saved) {
    int slot = store.slots.take(1)[0];
    return store
        .io
        .read(Slots.offsetOf(saved.slot()), Slots.BYTES, Payer.BACKGROUND)
        .thenCompose(bytes -> store.io.write(Slots.offsetOf(slot), bytes, Payer.BACKGROUND))
        .whenComplete(
            (_, thrown) -> {
              if (thrown != null
                  || store.index.latest(saved.grain(), saved.era()) != saved.era()
                  || store.log.commits.hasFailed()) {
                store.slots.release(slot);
                return;
              }
              store.log.put(saved.grain(), saved.era(), slot);
              store.log.commits.onceStable(() -> store.slots.release(saved.slot()));
              var _ = store.log.commits.join(false);
            });
  }
}
