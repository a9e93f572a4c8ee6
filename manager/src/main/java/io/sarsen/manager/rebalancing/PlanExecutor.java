package io.sarsen.manager.rebalancing;

import static java.util.Objects.requireNonNull;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.MoveRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Problem;
import io.sarsen.manager.api.MoveRequest;
import io.sarsen.manager.moves.Moves;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.planner.rebalance.Proposal.Step;
import java.util.Optional;

/**
 * Carries out the stored plan's pending moves in their order. Each is admitted again in its turn.
 */
record PlanExecutor(ManagerState state, Moves moves, RebalancingStore store) {

  /** Checks or starts the running plan's first step. It never waits for the move. */
  void advance() {
    Step step = store.view().pending().getFirst();
    DiskRecord disk = disk(step).orElse(null);
    MoveRecord move = disk == null ? null : disk.move();
    if (disk != null && disk.moving()) {
      return;
    }
    if (disk == null || (disk.pools().contains(step.to()) && !disk.pools().contains(step.from()))) {
      store.stepDone();
    } else if (move != null && move.id() == store.moveId() && move.abort() != null) {
      store.stop(move.abort().cancelled() ? null : stays(step, move.abort().why() + "."));
    } else if (!disk.pools().contains(step.from())) {
      store.stop(
          "Disk %s has left pool %s since the plan was made.".formatted(step.disk(), step.from()));
    } else {
      begin(step);
    }
  }

  /** Ends the run, and aborts its current move unless that has been committed. */
  void cancel() {
    Step step = store.view().pending().getFirst();
    store.stop(null);
    try {
      MoveRecord move = disk(step).map(DiskRecord::move).orElse(null);
      if (move != null && move.to().equals(step.to())) {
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
      store.stepBegun(requireNonNull(moves.start(step.disk(), request).move()).id());
    } catch (ManagerException e) {
      // Another change to the disk will end, and the step is tried again.
      if (e.kind() != Problem.Kind.IN_USE) {
        store.stop(stays(step, e.problem().message()));
      }
    }
  }

  private Optional<DiskRecord> disk(Step step) {
    return state.read(inventory -> inventory.findDisk(step.disk()));
  }

  private static String stays(Step step, String why) {
    return "Disk %s stays on pool %s: %s".formatted(step.disk(), step.from(), why);
  }
}
