package io.sarsen.manager.reconcile;

import io.sarsen.manager.state.Troubles.Work;
import org.jspecify.annotations.Nullable;

/** Slow work that a disk is due for. Each runs in the background, and ends in a commit. */
enum Effect {
  /** Replaces a replica that was forgotten, or has been stale for too long. */
  ADD_COPY(Work.NEW_COPY),

  GROW_STORE(Work.STORE_GROWTH),
  TAKE_SNAPSHOT(Work.SCHEDULE),

  /** Deletes the snapshots that have expired, once the gateway says that no host reads them. */
  EXPIRE_SNAPSHOTS(null),

  /** Takes over a move that release 0.1.0 began, once every gateway has been upgraded. */
  ADOPT_MOVE(null);

  /** Where the admin sees its failure, if anywhere but in the log. */
  final @Nullable Work shownAs;

  Effect(@Nullable Work shownAs) {
    this.shownAs = shownAs;
  }
}
