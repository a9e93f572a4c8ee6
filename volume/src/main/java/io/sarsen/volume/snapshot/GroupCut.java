package io.sarsen.volume.snapshot;

import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One disk's part in a snapshot of several. Each disk is cut, and then sends no write on until all
 * are. So no write is in one disk's snapshot that could depend on a write which another's lacks.
 */
final class GroupCut {
  /** A disk waits no longer for the others. Its snapshot is then lost. */
  private static final long MAX_HOLD_NS = 2_000_000_000L;

  private record Held(Snapshot snapshot, CompletableFuture<Boolean> resumed) {}

  private final SnapshotStore store;
  private @Nullable Held held;

  GroupCut(SnapshotStore store) {
    this.store = store;
  }

  boolean canHold(long id) {
    return held == null
        && store.worker.isWritable()
        && store.worker.nextToTake().filter(next -> next.id() == id && next.grouped()).isPresent();
  }

  /** Cuts the disk, and holds its writes. Returns false if it cannot now. */
  boolean hold(long id) {
    if (!canHold(id)) {
      return false;
    }
    Held now = new Held(store.views.cut(id), new CompletableFuture<>());
    held = now;
    now.snapshot().held = true;
    store.writes.pauseUntil(now.resumed());
    store.timers.schedule(MAX_HOLD_NS, () -> release(id, false));
    return true;
  }

  /**
   * Lets writes go on, and returns whether they had been held until now.
   *
   * @param keep whether every disk of the group has been cut
   */
  boolean release(long id, boolean keep) {
    Held was = held;
    if (was == null || was.snapshot().id != id) {
      return false;
    }
    if (keep) {
      was.snapshot().held = false;
    } else if (!was.snapshot().leaving) {
      var _ =
          store.removal.giveUp(was.snapshot(), "the disks of its group did not all answer in time");
    }
    abandon();
    store.worker.advanceSoon();
    return true;
  }

  /** Lets writes go on, and leaves the snapshot as it is. */
  void abandon() {
    Held was = held;
    held = null;
    if (was != null) {
      was.resumed().complete(true);
    }
  }
}
