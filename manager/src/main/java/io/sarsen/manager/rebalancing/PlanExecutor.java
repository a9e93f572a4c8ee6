package io.sarsen.manager.rebalancing;

import static java.util.Objects.requireNonNull;

import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.MoveRequest;
import io.sarsen.manager.api.Problem;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.catalog.MoveRecord;
import io.sarsen.manager.moves.Moves;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.planner.rebalance.Proposal.Step;
import java.util.Optional;

/** Carries out the journal's pending moves in their order. Each is admitted again in its turn. */
final class PlanExecutor {

  private final ManagerState state;
  private final Moves moves;
  private final RebalancingStore journal;

  PlanExecutor(ManagerState state, Moves moves, RebalancingStore journal) {
    this.state = state;
    this.moves = moves;
    this.journal = journal;
  }

  /** Looks at the first step of a run that is under way, and never waits for it. */
  void advance() {
    Step step = journal.view().pending().getFirst();
    DiskRecord disk = disk(step).orElse(null);
    MoveRecord move = disk == null ? null : disk.move();
    if (disk != null && disk.moving()) {
      return;
    }
    if (disk == null || (disk.pools().contains(step.to()) && !disk.pools().contains(step.from()))) {
      journal.stepDone();
    } else if (move != null && move.id() == journal.moveId() && move.failure() != null) {
      journal.stop(
          move.failure().equals(MoveRecord.CANCELLED) ? null : stays(step, move.failure() + "."));
    } else if (!disk.pools().contains(step.from())) {
      journal.stop(
          "Disk %s has left pool %s since the plan was made.".formatted(step.disk(), step.from()));
    } else {
      begin(step);
    }
  }

  /** Ends the run, and gives up its present move unless that has been committed. */
  void cancel() {
    Step step = journal.view().pending().getFirst();
    journal.stop(null);
    try {
      if (disk(step)
          .map(DiskRecord::move)
          .filter(move -> move.to().equals(step.to()))
          .isPresent()) {
        var _ = moves.cancel(step.disk());
      }
    } catch (ManagerException e) {
      // A move that has been committed, or has ended, cannot be cancelled.
      if (e.kind() != Problem.Kind.INVALID) {
        throw e;
      }
    }
  }

  private void begin(Step step) {
    try {
      MoveRequest request = new MoveRequest(step.to(), step.from());
      journal.stepBegun(requireNonNull(moves.start(step.disk(), request).move()).id());
    } catch (ManagerException e) {
      // Another change to the disk will end, and the step is tried again.
      if (e.kind() != Problem.Kind.IN_USE) {
        journal.stop(stays(step, e.problem().message()));
      }
    }
  }

  private Optional<DiskRecord> disk(Step step) {
    synchronized (state) {
      return state.inventory.findDisk(step.disk());
    }
  }

  private static String stays(Step step, String why) {
    return "Disk %s stays on pool %s: %s".formatted(step.disk(), step.from(), why);
  }
}
