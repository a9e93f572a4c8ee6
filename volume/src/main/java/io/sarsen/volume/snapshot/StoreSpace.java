package io.sarsen.volume.snapshot;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;

import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Makes room in a full store: it waits a while for the manager, and then gives snapshots up. */
final class StoreSpace {

  private final SnapshotStore store;
  private final FailureStreak starved;
  private @Nullable CompletableFuture<Boolean> changed;
  private boolean evicting;

  /** Each says whether one who waits has room by now. Command windows bound them. */
  private final List<BooleanSupplier> waiters = new ArrayList<>();

  StoreSpace(SnapshotStore store) {
    this.store = store;
    starved = new FailureStreak(store.timers);
  }

  boolean hasRoomFor(int slots) {
    return store.slots.free() - slots >= keptForRestore() + keptForLog();
  }

  /**
   * Returns how many slots are kept for the log: enough to add every tombstone, and to remove it
   * again.
   */
  int keptForLog() {
    return 1 + 2 * LogSegment.toHold(store.index.tombstones());
  }

  boolean hasRoomForLog() {
    return store.slots.free() > keptForRestore();
  }

  /** Returns whether there is room for so many grains, and for their entries in the index. */
  boolean hasRoomToSave(int slots) {
    return hasRoomFor(slots) && hasRoomInIndex();
  }

  private boolean hasRoomInIndex() {
    return store.budget.allowsMore();
  }

  /**
   * Completes when it is worth trying again, and fails if nothing may be given up. Nothing ever is
   * for background work.
   */
  CompletableFuture<?> awaitRoom(Payer payer, BooleanSupplier hasRoom) {
    if (payer == Payer.BACKGROUND || store.io.isClosed()) {
      return IoFailure.of(store.io.isClosed() ? IoStatus.UNAVAILABLE : IoStatus.NO_SPACE);
    }
    CompletableFuture<Boolean> next = requireNonNullElseGet(changed, CompletableFuture::new);
    changed = next;
    waiters.add(hasRoom);
    store.timers.schedule(0, this::advance);
    return next;
  }

  /**
   * Completes when a write to the store that has failed is worth trying again. A snapshot is given
   * up only for a device that stays full, and never for a medium error: that may come from one
   * column or one device, which can recover.
   */
  CompletableFuture<?> recoverFrom(Throwable thrown, FailureStreak errors, Payer payer) {
    if (!StoreIo.isOfTheStore(thrown) || payer == Payer.BACKGROUND) {
      return CompletableFuture.failedFuture(thrown);
    }
    IoStatus status = IoFailure.statusOf(thrown);
    store.warning.raise(
        "A write waits, since the store of its snapshots cannot be written: its pool %s. If that lasts, delete them."
            .formatted(status.describe()));
    errors.failed();
    if (!errors.hasLasted()) {
      return errors.pause().thenCompose(_ -> store.headers.commit());
    }
    if (isFreeing()) {
      return store.headers.commit().thenCompose(_ -> store.housekeeping.swept());
    }
    return status == IoStatus.NO_SPACE ? evict(Shortage.DEVICE_SPACE) : failWrite(status);
  }

  /** Lets the waiters try again, since the manager has raised the limit or said that it will. */
  void limitChanged() {
    starved.ended();
    wake();
  }

  void wake() {
    end(IoStatus.OK);
  }

  void end(IoStatus status) {
    CompletableFuture<Boolean> waiting = changed;
    changed = null;
    waiters.clear();
    if (waiting != null && status == IoStatus.OK) {
      waiting.complete(true);
    } else if (waiting != null) {
      waiting.completeExceptionally(new IoFailure(status));
    }
  }

  /**
   * Wakes the waiters, gives a snapshot up or refuses the waiters, as is due. Call it periodically
   * too.
   */
  void advance() {
    if (hasRoomForAWaiter()) {
      wake();
    }
    if (changed != null) {
      starved.failed();
    } else if (!starved.hasLasted()) {
      starved.ended();
    }
    if (evicting) {
      return;
    }
    if (shortage() != null) {
      evictOnceThePoolAnswers();
    } else if (changed != null && isHopeless()) {
      refuse();
    }
  }

  /**
   * Returns whether some waiter has room by now. Room in the index can come from another store,
   * which wakes nobody here.
   */
  private boolean hasRoomForAWaiter() {
    return waiters.stream().anyMatch(BooleanSupplier::getAsBoolean);
  }

  /** Returns why a snapshot must be given up now, or null if none must. */
  private @Nullable Shortage shortage() {
    if (isFreeing() || hasRoomForAWaiter() || (changed == null && !store.budget.holdsOthersUp())) {
      return null;
    }
    if (!hasRoomInIndex()) {
      return store.budget.mustPay()
              && !store.housekeeping.mayDropTombstones()
              && (changed != null || Shortage.MEMORY.victim(store).isPresent())
          ? Shortage.MEMORY
          : null;
    }
    return changed != null && (store.spec().exhausted() || starved.hasLasted())
        ? Shortage.SLOTS
        : null;
  }

  /**
   * Returns whether the room depends on something that has failed, takes long or is another
   * store's.
   */
  private boolean isHopeless() {
    return isFreeing()
        ? store.headers.commits.hasFailed()
        : !hasRoomInIndex() && (!store.budget.mustPay() || starved.hasLasted());
  }

  /**
   * Gives a snapshot up, after a header has shown that the pool answers. While it is away no write
   * could go on anyway, and the manager can give it no room.
   */
  private void evictOnceThePoolAnswers() {
    evicting = true;
    CompletableFuture<?> evicted =
        store
            .headers
            .commit()
            .whenComplete(
                (_, thrown) -> {
                  if (thrown != null) {
                    starved.ended();
                  }
                })
            .thenCompose(
                _ -> {
                  Shortage shortage = shortage();
                  return Futures.unless(
                      shortage == null, () -> evictForRoom(requireNonNull(shortage)));
                });
    Futures.onEnd(
        evicted,
        status -> {
          evicting = false;
          end(status);
        });
  }

  private CompletableFuture<?> evictForRoom(Shortage shortage) {
    if (shortage.victim(store).isEmpty()) {
      warnOfNoRoom();
    }
    return evict(shortage);
  }

  private CompletableFuture<?> evict(Shortage shortage) {
    return shortage
        .victim(store)
        .<CompletableFuture<?>>map(victim -> store.removal.giveUp(victim, shortage.why))
        .orElseGet(() -> failWrite(IoStatus.NO_SPACE));
  }

  /**
   * Fails a write for good, or as one to send again while the admin could still delete snapshots.
   */
  private CompletableFuture<?> failWrite(IoStatus withNoSnapshots) {
    return IoFailure.of(store.snapshots.all().isEmpty() ? withNoSnapshots : IoStatus.UNAVAILABLE);
  }

  private void refuse() {
    warnOfNoRoom();
    end(IoStatus.UNAVAILABLE);
  }

  private void warnOfNoRoom() {
    store.warning.raise(
        hasRoomInIndex()
            ? "A write waits, since its snapshots have no room. Delete some, or make room on its"
                + " pool."
            : "A write waits, since its gateway's memory for snapshots is full. Delete some, or"
                + " give the gateway a larger heap.");
  }

  private boolean isFreeing() {
    return !store.housekeeping.swept().isDone()
        || store.snapshots.all().stream().anyMatch(each -> each.leaving);
  }

  private int keptForRestore() {
    return store.fill() == null ? FillBitmap.slotsFor(store.grains()) : 0;
  }
}
