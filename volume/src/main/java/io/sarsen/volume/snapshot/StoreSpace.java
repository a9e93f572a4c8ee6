package io.sarsen.volume.snapshot;

import static java.util.Objects.requireNonNullElseGet;

import io.sarsen.storage.IoStatus;
import io.sarsen.volume.snapshot.SnapshotList.Snapshot;
import java.util.Comparator;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Makes room in a full store: it waits a while for the manager, and then gives snapshots up. */
final class StoreSpace {

  /** Long enough for another manager to take over, and shorter than initiators wait. */
  private static final long PATIENCE_NS = 15_000_000_000L;

  private final SnapshotStore store;
  private @Nullable CompletableFuture<Boolean> changed;
  private boolean starved;
  private long starvedSinceNs;

  StoreSpace(SnapshotStore store) {
    this.store = store;
  }

  boolean hasRoomFor(int slots) {
    return store.slots.free() - slots >= keptForRestore() + keptForLog();
  }

  /** Enough to add every mark, and to remove it again. */
  int keptForLog() {
    return 1 + 2 * LogSegment.toHold(store.index.marks());
  }

  boolean hasRoomForLog() {
    return store.slots.free() > keptForRestore();
  }

  boolean hasRoomInIndex() {
    return store.budget.allowsMore(store.index.entries());
  }

  /** Completes when it is worth trying again, and fails if nothing is left to give up. */
  CompletableFuture<?> awaitRoom() {
    if (!starved) {
      starved = true;
      starvedSinceNs = store.timers.nowNs();
    }
    CompletableFuture<Boolean> next = requireNonNullElseGet(changed, CompletableFuture::new);
    changed = next;
    store.timers.schedule(0, this::advance);
    return next;
  }

  /** The same after a write to the store has failed, which a higher limit would not mend. */
  CompletableFuture<?> recoverFrom(Throwable thrown) {
    if (!IoFailure.isOfTheStore(thrown)) {
      return CompletableFuture.failedFuture(thrown);
    }
    return isFreeing()
        ? store.commitLeaving().thenCompose(_ -> store.housekeeping.swept())
        : victim()
            .<CompletableFuture<?>>map(store::giveUp)
            .orElseGet(() -> CompletableFuture.failedFuture(thrown));
  }

  /** The manager has raised the limit, or said that it will. */
  void limitChanged() {
    starved = false;
    wake();
  }

  void wake() {
    end(IoStatus.OK);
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

  /** Call it periodically too. */
  void advance() {
    if (changed == null) {
      return;
    }
    boolean mayGrow =
        !store.spec().exhausted()
            && hasRoomInIndex()
            && store.timers.nowNs() - starvedSinceNs < PATIENCE_NS;
    if (isFreeing()) {
      if (store.headers.hasFailed()) {
        end(IoStatus.UNAVAILABLE);
      }
    } else if (!mayGrow) {
      victim()
          .ifPresentOrElse(
              snapshot -> Futures.onEnd(store.giveUp(snapshot), this::end),
              () -> end(IoStatus.NO_SPACE));
    }
  }

  private boolean isFreeing() {
    return !store.housekeeping.swept().isDone()
        || store.snapshots.all().stream().anyMatch(each -> each.leaving);
  }

  private int keptForRestore() {
    return store.fill() == null ? FillBitmap.slotsFor(store.grains()) : 0;
  }

  /**
   * The oldest with no reserve; then one that has outgrown its own; then one that a clone is filled
   * from.
   */
  private Optional<Snapshot> victim() {
    return store.snapshots.all().stream()
        .filter(each -> each.lastClone == 0)
        .min(Comparator.comparingInt(this::claim));
  }

  private int claim(Snapshot snapshot) {
    StoreSpec.Wanted wanted = store.spec().find(snapshot.id).orElse(null);
    if (wanted == null || wanted.reserveBytes() == 0) {
      return wanted == null || wanted.lastClone() == 0 ? 0 : 2;
    }
    return store.snapshots.referencedBytes(snapshot) >= wanted.reserveBytes() ? 1 : 3;
  }
}
