package io.sarsen.manager.reconcile;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.domain.disk.ReplicaReport;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.manager.copies.CopyRemoval;
import io.sarsen.manager.copies.Healer;
import io.sarsen.manager.copies.Scrubs;
import io.sarsen.manager.copies.Transitions;
import io.sarsen.manager.snapshots.Expiry;
import io.sarsen.manager.snapshots.Schedule;
import io.sarsen.manager.snapshots.SnapshotTransitions;
import io.sarsen.manager.snapshots.Stores;
import io.sarsen.manager.state.ManagerState;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;

/**
 * Works out a disk's next {@link Step} from its record and its gateway's latest report. It changes
 * nothing itself, and all that it goes by is in the catalog or the report, so any manager can carry
 * on from any point. The caller holds the manager's lock.
 */
record DiskReconciler(ManagerState state, Healer healer, Stores stores) {

  /**
   * Returns the disk's next step.
   *
   * @param scrubDue whether it is this disk's turn for a scheduled scrub
   * @param beingChanged whether a command or an effect is at work on it
   */
  Step step(DiskRecord disk, boolean scrubDue, boolean beingChanged) {
    if (!disk.replicas().stream().allMatch(ReplicaRecord::adopted)) {
      return new Step(disk, null, EnumSet.of(Effect.ADOPT_MOVE));
    }
    long nowMillis = state.nowMillis();
    DiskRecord next = disk;
    // A commit would end the proposal of a command or an effect, so all that can wait does.
    boolean yielding = state.manifests.proposals.holdsUpACommit(disk);
    if (!yielding) {
      next = withoutDrainedReplicas(next);
      next = SnapshotTransitions.after(next, state, nowMillis);
      next = stores.resized(next, beingChanged);
      next = scrubDue ? Scrubs.begun(next, nowMillis) : next;
    }
    // Hosts that have lost writes are fenced before a replica that lacks those can take over.
    DiskRecord reported =
        state.lostWrites.isFenceDue(disk)
            ? next
            : Transitions.after(next, state.progress.columns(disk), nowMillis);
    if (!state.manifests.proposals.allows(reported)) {
      return new Step(next, reported, effectsFor(next));
    }
    boolean canWait = yielding && statesOf(reported).equals(statesOf(disk));
    return new Step(canWait ? disk : reported, null, effectsFor(reported));
  }

  private Set<Effect> effectsFor(DiskRecord disk) {
    Set<Effect> effects = EnumSet.noneOf(Effect.class);
    Schedule schedule = new Schedule(disk.snapshots(), state.nowMillis());
    if (healer.lacksCopy(disk)) {
      effects.add(Effect.ADD_COPY);
    }
    if (stores.mustGrow(disk)) {
      effects.add(Effect.GROW_STORE);
    }
    if (schedule.isDue()) {
      effects.add(Effect.TAKE_SNAPSHOT);
    }
    if (!new Expiry(state).due(disk).isEmpty()) {
      effects.add(Effect.EXPIRE_SNAPSHOTS);
    }
    return effects;
  }

  /** Drops each released replica that has no request left, which frees its space. */
  private DiskRecord withoutDrainedReplicas(DiskRecord disk) {
    DiskRecord next = disk;
    for (ReplicaRecord replica : disk.replicas()) {
      if (replica.state() == ReplicaState.RELEASING
          && isDrained(disk, replica)
          && !mayBeSalvaged(disk, replica)) {
        next = CopyRemoval.without(next, replica.pool());
      }
    }
    return next;
  }

  private boolean isDrained(DiskRecord disk, ReplicaRecord replica) {
    return state
        .progress
        .report(disk, replica)
        .filter(report -> report.condition() == ReplicaReport.Condition.RELEASED)
        .isPresent();
  }

  /**
   * Says whether a stale copy that is being replaced is still needed, should the good one be lost.
   */
  private boolean mayBeSalvaged(DiskRecord disk, ReplicaRecord released) {
    return !disk.moving()
        && disk.heldBytes(released) > 0
        && (!state.isOnline(disk) || (!disk.whole() && !state.status(released.pool()).serving()));
  }

  private static List<ReplicaState> statesOf(DiskRecord disk) {
    return disk.replicas().stream().map(ReplicaRecord::state).toList();
  }
}
