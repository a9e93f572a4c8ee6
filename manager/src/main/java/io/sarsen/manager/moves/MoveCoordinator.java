package io.sarsen.manager.moves;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.sarsen.domain.disk.MoveProgress;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.catalog.Change;
import io.sarsen.manager.catalog.ColumnRecord;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.catalog.MoveRecord;
import io.sarsen.manager.catalog.MoveRecord.Stage;
import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.manager.control.Nodes;
import io.sarsen.manager.inventory.Inventory;
import io.sarsen.manager.placement.ShareReviewer;
import io.sarsen.manager.state.ManagerState;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executor;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes each move through its stages, driven by its gateway's progress reports. All its state is in
 * the catalog, so any manager can carry on from any point.
 */
public final class MoveCoordinator {

  private static final Logger LOG = LoggerFactory.getLogger(MoveCoordinator.class);

  /** Progress is committed this many times in a move. */
  private static final int CHECKPOINTS = 32;

  private final ManagerState state;
  private final ShareReviewer reviewer;
  private final Nodes nodes;

  private final Executor erasers;

  public MoveCoordinator(
      ManagerState state, ShareReviewer reviewer, Nodes nodes, Executor erasers) {
    this.state = state;
    this.reviewer = reviewer;
    this.nodes = nodes;

    this.erasers = erasers;
  }

  /** One thread calls it periodically. */
  public void advanceAll() {
    for (DiskRecord disk : state.read(Inventory::movingDisks)) {
      try {
        if (state.sync.moveProgress(disk).filter(report -> advance(disk, report)).isPresent()) {
          state.sync.serve(List.of(disk));
        }
      } catch (ManagerException | UncheckedIOException e) {
        LOG.debug("The move of disk {} waits: {}", disk.name(), e.getMessage());
      }
    }
  }

  /** True if the move has reached another stage, of which its gateway must be told. */
  private boolean advance(DiskRecord asked, MoveProgress report) {
    synchronized (state) {
      Optional<DiskRecord> disk =
          state.servable(asked.name()).filter(found -> isAtTheSameStage(found, asked));
      disk.ifPresent(found -> follow(found, report));
      return disk.isPresent() && !isAtTheSameStage(state.disk(asked.name()), asked);
    }
  }

  private void follow(DiskRecord disk, MoveProgress report) {
    MoveRecord move = requireNonNull(disk.move());
    long copiedBytes = report.copiedBytes();
    MoveProgress.State reported = report.state();
    if (move.beforeSwitchover() && reported == MoveProgress.State.FAILED) {
      String why = requireNonNullElse(report.failure(), "its gateway gave up");
      LOG.warn("Disk {} stays on pool {}: {}", disk.name(), move.from(), why);
      commit(disk.withMove(move.aborted(why)));
    } else if (move.stage() == Stage.COPYING && reported == MoveProgress.State.COPIED) {
      commit(disk.withMove(move.at(Stage.SWITCHING, copiedBytes)));
    } else if (move.stage() == Stage.COPYING) {
      state.moveViews.recordProgress(disk, copiedBytes);
      if (copiedBytes - move.copiedBytes() >= disk.columnBytes() / CHECKPOINTS) {
        state.commit(Change.put(List.of(disk.withMove(move.at(Stage.COPYING, copiedBytes)))));
      }
    } else if (move.stage() == Stage.SWITCHING && reported == MoveProgress.State.READY) {
      commit(disk.switched());
      LOG.info("Disk {} is now on pool {}", disk.name(), move.to());
    } else if (move.stage() == Stage.SWITCHING && reported == MoveProgress.State.INTERRUPTED) {
      commit(disk.withMove(move.at(Stage.COPYING, move.copiedBytes())));
    } else if (move.stage() == Stage.RELEASING && reported == MoveProgress.State.RELEASED) {
      release(disk, requireNonNull(move.extraColumn()));
    }
  }

  private void commit(DiskRecord disk) {
    state.moveViews.forget(disk);
    state.commit(Change.put(List.of(disk)));
  }

  /**
   * Erasing gives the space back to a thin device, where lack of space may be why the move failed.
   */
  private void release(DiskRecord disk, ColumnRecord extraColumn) {
    if (state.erasing.contains(disk.name())) {
      return;
    }
    PoolRecord pool = state.inventory.pool(extraColumn.pool());
    erasers.execute(
        () -> {
          try {
            nodes.erase(pool, extraColumn.extents());
          } catch (RuntimeException e) {
            LOG.info(
                "What disk {} left on pool {} is not erased: {}",
                disk.name(),
                pool.name(),
                e.getMessage());
          }
          end(disk, extraColumn);
        });
    // Only once the task is accepted. It cannot end before this thread lets go of the lock.
    state.erasing.add(disk.name());
  }

  private void end(DiskRecord disk, ColumnRecord extraColumn) {
    try {
      commitEnd(disk.name(), extraColumn);
      state.sync.serve(List.of(disk));
      reviewer.review(extraColumn.pool());
    } catch (RuntimeException e) {
      LOG.warn("The move of disk {} could not be closed: {}", disk.name(), e.getMessage());
    }
  }

  private void commitEnd(String name, ColumnRecord extraColumn) {
    synchronized (state) {
      try {
        DiskRecord disk = state.inventory.disk(name);
        MoveRecord move = requireNonNull(disk.move());
        state.commit(Change.put(List.of(disk.withMove(move.at(Stage.ENDED, move.copiedBytes())))));
        state.inventory.space(extraColumn.pool()).release(extraColumn.extents());
        state.histories.remove(disk, extraColumn.pool());
      } finally {
        state.erasing.remove(name);
        state.notifyAll();
      }
    }
  }

  /** A report is stale if the move has changed stage since it was requested. */
  private static boolean isAtTheSameStage(DiskRecord disk, DiskRecord asked) {
    return disk.naa().equals(asked.naa())
        && disk.move() != null
        && disk.move().isAtStageOf(asked.move());
  }
}
