package io.sarsen.volume.snapshot;

import io.sarsen.storage.IoStatus;
import io.sarsen.volume.steps.FailureStreak;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Makes room in a full store. It waits a while for the manager, merges what it can, and only then
 * gives a snapshot up. A thin disk keeps its snapshots, and fails the write.
 */
final class StoreSpace {
  /** The first round of merging settles what the second may then move. */
  private static final int FRUITLESS_ROUNDS = 2;

  private final SnapshotStore store;
  private final FailureStreak starved;

  /** Fails while there is no room, and no snapshot that may be given up. */
  private final FailureStreak stuck;

  /** Command windows bound those who wait for it. */
  private @Nullable CompletableFuture<Boolean> changed;

  private boolean wakeDue;
  private boolean working;
  private boolean wasTight;
  private int fruitless;

  StoreSpace(SnapshotStore store) {
    this.store = store;
    starved = new FailureStreak(store.timers);
    stuck = new FailureStreak(store.timers);
  }

  boolean hasRoomFor(int slots) {
    return store.slots.free() - slots >= keptForMap();
  }

  /** Returns whether the map may grow, so that its next checkpoint still fits. */
  boolean hasRoomForRecords() {
    return store.slots.free() >= store.checkpoints.slotsNeeded();
  }

  /** Returns how many slots data leaves free: those of a checkpoint, and as many to grow by. */
  int keptForMap() {
    return 2 * store.checkpoints.slotsNeeded();
  }

  boolean hasWaiters() {
    return changed != null;
  }

  /** Returns whether snapshots will be given up, unless room is made within the store. */
  boolean isTight() {
    return !store.spec().thin() && (store.spec().exhausted() || starved.hasLasted());
  }

  /** Completes when it is worth trying again, and fails if no room can be made. */
  CompletableFuture<?> awaitRoom() {
    if (store.io.isClosed()) {
      return IoFailure.of(IoStatus.UNAVAILABLE);
    }
    if (changed == null) {
      changed = new CompletableFuture<>();
      store.worker.advanceSoon();
    }
    return changed;
  }

  /**
   * Completes when a write is worth trying again, for which the file system had no room in a slot.
   * If that lasts a snapshot is given up, unless the write would need room without snapshots too.
   */
  CompletableFuture<?> awaitDeviceSpace(FailureStreak full, long offset, long length) {
    if (store.spec().thin() || store.views.snapshots().isEmpty()) {
      return IoFailure.of(IoStatus.NO_SPACE);
    }
    return store
        .reader
        .probe(null, offset, length)
        .thenCompose(run -> IoFailure.unlessOk(run.mapped() ? IoStatus.OK : IoStatus.NO_SPACE))
        .thenCompose(_ -> relieveDevice(full))
        .thenCompose(_ -> store.sweep.advance())
        .thenCompose(_ -> store.holds.released());
  }

  /** Lets the waiters try again, since the manager has raised the limit or said that it will. */
  void limitChanged() {
    starved.ended();
    stuck.ended();
    wakeSoon();
  }

  void wakeSoon() {
    if (changed != null && !wakeDue) {
      wakeDue = true;
      store.timers.execute(
          () -> {
            wakeDue = false;
            end(IoStatus.OK);
          });
    }
  }

  void end(IoStatus status) {
    CompletableFuture<Boolean> waiting = changed;
    changed = null;
    if (waiting != null && status == IoStatus.OK) {
      waiting.complete(true);
    } else if (waiting != null) {
      waiting.completeExceptionally(new IoFailure(status));
    }
  }

  /** Does what is due for those who wait. Call it periodically too. */
  void advance() {
    if (changed != null) {
      starved.failed();
    } else if (!starved.hasLasted()) {
      starved.ended();
    }
    if (isTight() && !wasTight) {
      store.sweep.request();
    }
    wasTight = isTight();
    if (changed == null) {
      fruitless = 0;
    } else if (!working && (store.spec().exhausted() || starved.hasLasted())) {
      working = true;
      Futures.onEnd(fruitless < FRUITLESS_ROUNDS ? merge() : relieve(), this::stepEnded);
    }
  }

  private CompletableFuture<?> relieveDevice(FailureStreak full) {
    store.warning.raise(
        "A write waits, since the store of its snapshots cannot be written: its pool is full. If"
            + " that lasts, delete them.");
    full.failed();
    if (!full.hasLasted()) {
      return full.pause();
    }
    Snapshot victim = Shortage.DEVICE_SPACE.victim(store, true).orElse(null);
    return victim == null ? IoFailure.of(IoStatus.NO_SPACE) : giveUp(victim, Shortage.DEVICE_SPACE);
  }

  private void stepEnded(IoStatus status) {
    working = false;
    if (status != IoStatus.OK) {
      // While a pool is away no write could go on anyway, and the manager can give it no room.
      starved.ended();
      stuck.ended();
      fruitless = 0;
      end(IoStatus.UNAVAILABLE);
    }
    store.worker.advanceSoon();
  }

  private CompletableFuture<?> merge() {
    long moves = store.merger.moves();
    return Futures.unless(
            store.views.snapshots().stream().noneMatch(each -> each.leaving), store.headers::commit)
        .thenCompose(_ -> store.sweep.advance())
        .thenCompose(_ -> store.merger.passes.join())
        .thenCompose(_ -> store.holds.released())
        .thenRun(
            () -> {
              fruitless = store.merger.moves() == moves ? fruitless + 1 : 0;
              if (fruitless == 0) {
                stuck.ended();
              }
              end(IoStatus.OK);
            });
  }

  /** Fails the waiters of a thin disk, or else gives a snapshot up once the pool has answered. */
  private CompletableFuture<?> relieve() {
    fruitless = 0;
    if (store.spec().thin()) {
      store.warning.raise("New writes fail, since it is thin and gets no more space.");
      end(store.spec().exhausted() ? IoStatus.NO_SPACE : IoStatus.UNAVAILABLE);
      return Futures.DONE;
    }
    return Futures.then(
        store.headers.commit(),
        _ -> {
          end(IoStatus.OK);
          if (changed == null || !isTight() || !store.sweep.isIdle()) {
            return Futures.DONE;
          }
          Snapshot victim = Shortage.SLOTS.victim(store, stuck.hasLasted()).orElse(null);
          return victim == null ? withoutVictim() : giveUp(victim, Shortage.SLOTS);
        });
  }

  /** Has a sweep count again how far reserves are used, and lets hosts try again meanwhile. */
  private CompletableFuture<?> withoutVictim() {
    store.warning.raise(
        "A write waits, since its snapshots have no room. Delete some, or make room on its pool.");
    stuck.failed();
    store.sweep.request();
    if (starved.hasLasted()) {
      end(IoStatus.UNAVAILABLE);
    }
    return stuck.pause();
  }

  private CompletableFuture<?> giveUp(Snapshot victim, Shortage shortage) {
    stuck.ended();
    return store.removal.giveUp(victim, shortage.why);
  }
}
