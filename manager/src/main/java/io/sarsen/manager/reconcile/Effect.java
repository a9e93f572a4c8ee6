package io.sarsen.manager.reconcile;

import io.sarsen.manager.state.Troubles.Work;
import org.jspecify.annotations.Nullable;

/** Slow work that a disk is due for. Each runs in the background, and ends in a commit. */
enum Effect {
  /** Replaces a replica that was forgotten, or has been stale for too long. */
  ADD_COPY(4, Work.NEW_COPY),

  /** Writes may be waiting for it. */
  GROW_STORE(64, Work.STORE_GROWTH),
  TAKE_SNAPSHOT(16, Work.SCHEDULE),

  /** Deletes the snapshots that have expired, once the gateway says that no host reads them. */
  EXPIRE_SNAPSHOTS(4, null),

  /** Takes over a move that release 0.1.0 began, once every gateway has been upgraded. */
  ADOPT_MOVE(1, null);

  /** For how many disks it runs at once. The others wait their turn. */
  final int maxThreads;

  /** Where the admin sees its failure, if anywhere but in the log. */
  final @Nullable Work shownAs;

  Effect(int maxThreads, @Nullable Work shownAs) {
    this.maxThreads = maxThreads;
    this.shownAs = shownAs;
  }
}
