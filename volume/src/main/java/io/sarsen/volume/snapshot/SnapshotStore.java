package io.sarsen.volume.snapshot;

import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.Volume;
import io.sarsen.volume.snapshot.SnapshotList.Snapshot;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.Timers;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The state of an open store, and the parts that share it. The catalog says which snapshots are
 * wanted, and the store's header which of them are intact. {@link StoreWorker} follows the one, and
 * {@link StoreReporter} reports the other.
 */
final class SnapshotStore {
  final Timers timers;
  final IndexBudget.Account budget;
  final StoreWarning warning;
  final StoreIo io;
  final GrainIndex index;
  final Slots slots = new Slots();
  final SnapshotList snapshots = new SnapshotList();
  final Headers headers;
  final GrainLog log;
  final GrainLocks locks = new GrainLocks(this::hurry);
  final StoreSpace space;
  final SnapshotRemoval removal;
  final ViewReader reader = new ViewReader(this);
  final Housekeeping housekeeping;
  final WritePath writes;
  final StoreWorker worker;

  private final Volume disk;
  private StoreSpec spec;
  private int era;
  private @Nullable Fill fill;
  private @Nullable String damage;
  private boolean fillLacksSource;

  /** Makes an empty store. {@link StoreOpener} loads into it what an earlier owner left. */
  SnapshotStore(StoreContext context, StoreSpec spec) {
    this.spec = spec;
    disk = context.disk();
    timers = context.timers();
    budget = context.budget().open();
    budget.setReserve(spec.reservedBytes());
    warning = new StoreWarning(context);
    space = new StoreSpace(this);
    removal = new SnapshotRemoval(this, context.name());
    io = new StoreIo(context);
    index = new GrainIndex(budget);
    headers = new Headers(this);
    log = new GrainLog(this);
    housekeeping = new Housekeeping(this);
    writes = new WritePath(this, disk);
    worker = new StoreWorker(this);
  }

  StoreSpec spec() {
    return spec;
  }

  /** Returns the present era, which began with the latest snapshot. */
  int era() {
    return era;
  }

  /** Returns the restore or clone that is under way, if any. */
  @Nullable Fill fill() {
    return fill;
  }

  /** Returns why the store was emptied when it was opened, if it was. */
  @Nullable String damage() {
    return damage;
  }

  /** Returns whether the catalog orders a restore from a snapshot that has been lost. */
  boolean fillLacksSource() {
    return fillLacksSource;
  }

  long sizeBytes() {
    return disk.sizeBytes();
  }

  long grains() {
    return GrainRange.around(0, sizeBytes()).end();
  }

  boolean isUnfilled(long grain) {
    return fill != null && fill.lacks(grain);
  }

  /** Returns where a grain of the disk as it is now lies. */
  int locateLive(long grain) {
    return fill != null && fill.lacks(grain)
        ? fill.locate(grain)
        : index.locate(grain, GrainIndex.PRESENT);
  }

  /**
   * Returns a snapshot as the clone with this id reads it, or with 0 as the snapshot's own target
   * does.
   */
  ViewReader.View viewOf(long id, long clone) {
    Snapshot snapshot = snapshots.find(id).orElse(null);
    return grain ->
        snapshot != null && (snapshot.isReadable() || (clone != 0 && clone <= snapshot.lastClone))
            ? index.locate(grain, snapshot.era)
            : ViewReader.GONE;
  }

  /** Sets the store running, once it has been loaded. */
  void start(StoreSpec latest) {
    writes.follow(latest.contract());
    update(latest);
    worker.keepTicking();
  }

  /** Takes the catalog's latest record. */
  void update(StoreSpec latest) {
    if (!latest.contract().equals(spec.contract())) {
      writes.follow(latest.contract());
    }
    boolean raised =
        latest.limitBytes() > spec.limitBytes() || (spec.exhausted() && !latest.exhausted());
    spec = latest;
    budget.setReserve(latest.reservedBytes());
    slots.setLimit(latest.limitBytes());
    if (raised) {
      worker.endPause();
      space.limitChanged();
    }
    worker.advance();
  }

  /** Adds a snapshot, which holds the writes that have come so far. */
  Snapshot beginEra(long snapshotId) {
    Snapshot snapshot = new Snapshot(snapshotId, ++era);
    snapshots.add(snapshot);
    return snapshot;
  }

  /**
   * Returns whether a commit is due at once. Background work adds few writes to those of a disk
   * with a latency.
   */
  boolean isUrgent(Payer payer) {
    return payer != Payer.BACKGROUND || !spec.contract().hasLatency();
  }

  /** Records that a fill need not copy these grains any more. */
  CompletableFuture<?> setFilled(GrainRange range, Payer payer) {
    return fill == null || range.grains().noneMatch(fill::lacks)
        ? Futures.DONE
        : fill.bitmap.add(
            new GrainRange(range.first(), Math.min(range.end(), fill.grains)), isUrgent(payer));
  }

  /** Copies these grains of a clone from its source ahead of their turn. */
  CompletableFuture<?> fillNow(GrainRange range) {
    long end = fill == null ? 0 : Math.min(range.end(), fill.grains);
    return Futures.unless(
        end <= range.first(),
        () ->
            worker
                .writable()
                .thenCompose(
                    _ ->
                        CopyOut.prepare(
                            this, new GrainRange(range.first(), end), era, Payer.COPY_OUT)));
  }

  Fill startFill(long id, int fromEra, long count) {
    fill = new Fill(this, id, fromEra, count);
    snapshots.keepForRestore(fromEra);
    return fill;
  }

  /** Stores that a fill is complete, and then frees what it has kept. */
  CompletableFuture<?> endFill(Fill ended) {
    ended.complete = true;
    return headers
        .commits
        .join(true)
        .thenCompose(
            _ -> {
              fill = null;
              snapshots.keepForRestore(0);
              housekeeping.sweep();
              return ended
                  .bitmap
                  .commits
                  .join(true)
                  .whenComplete((_, _) -> ended.bitmap.slots().forEach(slots::release));
            });
  }

  boolean isIdle() {
    return worker.isIdle()
        && locks.isEmpty()
        && housekeeping.isIdle()
        && log.isIdle()
        && headers.commits.isIdle();
  }

  void close() {
    io.close();
    space.end(IoStatus.UNAVAILABLE);
    budget.close();
  }

  /**
   * Goes on from what was loaded, and begins the fill that the catalog orders.
   *
   * @param found damage for which the store has been emptied, so that only the header's counters
   *     are taken
   */
  void resume(StoreLoader loader, @Nullable String found) {
    headers.resume(loader.header(), loader.headerPosition());
    era = loader.highestEra();
    damage = found;
    worker.repairFirst(found == null ? loader.repairs() : Map.of());
    StoreSpec.FillOrder order = spec.fill();
    if (order != null && order.id() > headers.lastFill() && fill == null) {
      Optional<Snapshot> source = snapshots.find(order.snapshot()).filter(Snapshot::isReadable);
      if (order.fromOtherDisk()) {
        startFill(order.id(), 0, GrainRange.around(0, order.sizeBytes()).end());
      } else if (source.isPresent()) {
        startFill(order.id(), source.get().era, grains());
      } else {
        fillLacksSource = true;
      }
    }
  }

  /**
   * Starts the commits that background work has put off, since a request now waits behind that
   * work.
   */
  private void hurry() {
    log.commits.hurry();
    if (fill != null) {
      fill.bitmap.commits.hurry();
    }
  }
}
