package io.sarsen.volume.snapshot;

import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.steps.FailureStreak;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes snapshots out of a store: those that the catalog has let go, and those that are given up.
 */
final class SnapshotRemoval {

  private static final Logger LOG = LoggerFactory.getLogger(SnapshotRemoval.class);

  private final SnapshotStore store;

  private final FailureStreak headerErrors;

  /** Why each was given up, for as long as the catalog has it. */
  private final Map<Long, String> reasons = new LinkedHashMap<>();

  SnapshotRemoval(SnapshotStore store) {
    this.store = store;

    headerErrors = new FailureStreak(store.timers);
  }

  List<StoreReport.Loss> losses() {
    return reasons.entrySet().stream()
        .map(each -> new StoreReport.Loss(each.getKey(), each.getValue()))
        .toList();
  }

  void followCatalog() {
    reasons.keySet().removeIf(id -> store.spec().find(id).isEmpty());
    for (Snapshot snapshot : List.copyOf(store.views.snapshots())) {
      Optional<StoreSpec.Wanted> wanted = store.spec().find(snapshot.id);
      if (!snapshot.leaving
          && (!store.spec().keeps(snapshot.id)
              || (snapshot.lastClone == 0
                  ? wanted.orElseThrow().state() == SnapshotState.LOST
                  : wanted.orElseThrow().lastClone() == 0))) {
        leave(snapshot);
        var _ = store.headers.commit();
      }
    }
  }

  /**
   * Gives a snapshot up. It is left to its clones, if it has any. One that was left to them already
   * goes altogether.
   */
  CompletableFuture<?> giveUp(Snapshot snapshot, String why) {
    if (snapshot.lastClone != 0) {
      LOG.error(
          "The unfilled clones of a snapshot of disk {} fail: they have held up its writes for too"
              + " long, and {}",
          store.name,
          why);
    }
    reasons.putIfAbsent(snapshot.id, why);
    leave(snapshot);
    return store.headers.commit();
  }

  /**
   * Reports a snapshot as lost, for a store that has no room for a header of its own. Its space is
   * free once the catalog agrees.
   */
  void giveUpThroughCatalog() {
    if (store.views.snapshots().stream().noneMatch(each -> each.leaving)) {
      Shortage.SLOTS
          .victim(store, false)
          .filter(
              victim ->
                  store.spec().find(victim.id).filter(each -> each.lastClone() != 0).isEmpty())
          .ifPresent(
              victim -> {
                reasons.put(victim.id, Shortage.SLOTS.why);
                victim.leaving = true;
              });
    }
  }

  void headerWritten() {
    headerErrors.ended();
  }

  /**
   * Handles a header that could not be written. Once that has lasted, the catalog alone says which
   * snapshots are left. One that has been taken stays until the admin deletes it, since the whole
   * device may be at fault.
   */
  CompletableFuture<?> doWithoutHeader(Throwable thrown) {
    if (!StoreIo.isOfTheStore(thrown)) {
      return CompletableFuture.failedFuture(thrown);
    }
    String cause = "its pool " + IoFailure.statusOf(thrown).describe();
    store.warning.raise(
        "Writes may wait, since the store of its snapshots cannot be written: %s. If that lasts, delete them."
            .formatted(cause));
    headerErrors.failed();
    if (!headerErrors.hasLasted() || store.headers.isBehind()) {
      return IoFailure.of(IoStatus.UNAVAILABLE);
    }
    for (Snapshot snapshot : List.copyOf(store.views.snapshots())) {
      if (!store.spec().keeps(snapshot.id)) {
        leave(snapshot);
        left(snapshot);
      } else if (!snapshot.taken && !snapshot.leaving) {
        reasons.putIfAbsent(snapshot.id, "its store could not be written: " + cause);
        leave(snapshot);
      }
    }
    return store.views.snapshots().isEmpty() ? Futures.DONE : IoFailure.of(IoStatus.UNAVAILABLE);
  }

  private void leave(Snapshot snapshot) {
    snapshot.lastClone =
        snapshot.lastClone != 0
            ? 0
            : store.spec().find(snapshot.id).map(StoreSpec.Wanted::lastClone).orElse(0L);
    snapshot.leaving = true;
    store.headers.neverTakeAgain(snapshot);
    store.headers.commits.onceStable(() -> left(snapshot));
  }

  private void left(Snapshot snapshot) {
    if (snapshot.lastClone != 0) {
      snapshot.leaving = false;
    } else {
      store.views.remove(snapshot);
    }
    store.sweep.request();
    store.space.wakeSoon();
  }
}
