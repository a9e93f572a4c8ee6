package io.sarsen.manager.service;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.catalog.Change;
import io.sarsen.manager.catalog.ColumnRecord;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.catalog.MoveRecord;
import io.sarsen.manager.catalog.MoveRecord.Stage;
import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.manager.control.Gateways;
import io.sarsen.manager.control.MoveReport;
import io.sarsen.manager.control.Nodes;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executor;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes each move through its stages, one commit for each word from its gateway. All that it goes
 * by is in the catalog, so any manager can carry on from any point.
 */
final class Mover {

  private static final Logger LOG = LoggerFactory.getLogger(Mover.class);

  /** Progress is committed this many times in a move. */
  private static final int CHECKPOINTS = 32;

  private final Ledger ledger;
  private final Reviewer reviewer;
  private final Nodes nodes;
  private final Gateways gateways;
  private final Executor erasers;

  Mover(Ledger ledger, Reviewer reviewer, Nodes nodes, Gateways gateways, Executor erasers) {
    this.ledger = ledger;
    this.reviewer = reviewer;
    this.nodes = nodes;
    this.gateways = gateways;
    this.erasers = erasers;
  }

  /** One thread calls it, again and again. */
  void advanceAll() {
    List<DiskRecord> moving;
    synchronized (ledger) {
      moving = ledger.inventory.movingDisks();
    }
    for (DiskRecord disk : moving) {
      try {
        advance(disk, gateways.moveReport(disk));
      } catch (ManagerException | UncheckedIOException e) {
        LOG.debug("The move of disk {} waits: {}", disk.name(), e.getMessage());
      }
    }
  }

  private void advance(DiskRecord asked, Optional<MoveReport> report) {
    synchronized (ledger) {
      ledger
          .inventory
          .findDisk(asked.name())
          .filter(disk -> isAtTheSameStage(disk, asked) && !ledger.isWithdrawn(disk))
          .ifPresent(disk -> report.ifPresent(heard -> follow(disk, heard)));
    }
  }

  private void follow(DiskRecord disk, MoveReport report) {
    MoveRecord move = requireNonNull(disk.move());
    long copiedBytes = report.copiedBytes();
    MoveReport.State state = report.state();
    if (move.undecided() && state == MoveReport.State.FAILED) {
      String why = requireNonNullElse(report.failure(), "its gateway gave up");
      LOG.warn("Disk {} stays on pool {}: {}", disk.name(), move.from(), why);
      commit(disk.withMove(move.givenUp(why)));
    } else if (move.stage() == Stage.COPYING && state == MoveReport.State.COPIED) {
      commit(disk.withMove(move.at(Stage.SWITCHING, copiedBytes)));
    } else if (move.stage() == Stage.COPYING) {
      ledger.moveViews.heard(disk, copiedBytes);
      if (copiedBytes - move.copiedBytes() >= disk.columnBytes() / CHECKPOINTS) {
        ledger.store(Change.put(List.of(disk.withMove(move.at(Stage.COPYING, copiedBytes)))));
      }
    } else if (move.stage() == Stage.SWITCHING && state == MoveReport.State.READY) {
      commit(disk.switched());
      LOG.info("Disk {} is now on pool {}", disk.name(), move.to());
    } else if (move.stage() == Stage.SWITCHING && state == MoveReport.State.INTERRUPTED) {
      commit(disk.withMove(move.at(Stage.COPYING, move.copiedBytes())));
    } else if (move.stage() == Stage.RELEASING && state == MoveReport.State.RELEASED) {
      release(disk, requireNonNull(move.second()));
    }
  }

  private void commit(DiskRecord disk) {
    ledger.moveViews.forget(disk);
    ledger.commit(Change.put(List.of(disk)));
  }

  /** Erasing gives the space back to a thin device, whose being full may have ended the move. */
  private void release(DiskRecord disk, ColumnRecord second) {
    if (!ledger.erasing.add(disk.name())) {
      return;
    }
    PoolRecord pool = ledger.inventory.pool(second.pool());
    erasers.execute(
        () -> {
          try {
            nodes.erase(pool, second.extents());
          } catch (RuntimeException e) {
            LOG.info(
                "What disk {} left on pool {} is not erased: {}",
                disk.name(),
                pool.name(),
                e.getMessage());
          }
          end(disk.name(), second);
        });
  }

  private void end(String name, ColumnRecord second) {
    synchronized (ledger) {
      try {
        DiskRecord disk = ledger.inventory.disk(name);
        MoveRecord move = requireNonNull(disk.move());
        DiskRecord ended = disk.withMove(move.at(Stage.ENDED, move.copiedBytes()));
        ledger.store(Change.put(List.of(ended)));
        ledger.inventory.space(second.pool()).release(second.extents());
        ledger.histories.remove(disk, second.pool());
        ledger.serve(List.of(ended));
        reviewer.review(second.pool());
      } catch (RuntimeException e) {
        LOG.warn("The move of disk {} could not be closed: {}", name, e.getMessage());
      } finally {
        ledger.erasing.remove(name);
        ledger.notifyAll();
      }
    }
  }

  /** A report says nothing about a stage that began after it was asked for. */
  private static boolean isAtTheSameStage(DiskRecord disk, DiskRecord asked) {
    return disk.naa().equals(asked.naa())
        && disk.move() != null
        && disk.move().isAtStageOf(asked.move());
  }
}
