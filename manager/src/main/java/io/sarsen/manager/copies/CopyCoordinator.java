package io.sarsen.manager.copies;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.MoveRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.ScrubRecord;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.domain.disk.ReplicaReport;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.manager.inventory.Inventory;
import io.sarsen.manager.placement.ShareReviewer;
import io.sarsen.manager.state.ManagerState;
import java.util.List;
import java.util.concurrent.Executor;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Commits what the gateways report of replicas, and frees those that have been released. All its
 * state is in the catalog, so any manager can carry on from any point.
 */
public final class CopyCoordinator {
  private static final Logger LOG = LoggerFactory.getLogger(CopyCoordinator.class);

  private final ManagerState state;
  private final ShareReviewer reviewer;
  private final Nodes nodes;
  private final Executor erasers;
  private final ReportedChanges changes;

  public CopyCoordinator(
      ManagerState state, ShareReviewer reviewer, Nodes nodes, Executor erasers) {
    this.state = state;
    this.reviewer = reviewer;
    this.nodes = nodes;
    this.erasers = erasers;
    changes = new ReportedChanges(state);
  }

  /** One thread calls it periodically. Writes to a disk that has lost a copy wait for it. */
  public void advanceAll() {
    migrateMoves();
    if (state.read(Inventory::hasReplicatedDisks)) {
      follow(state.sync.copyReports());
    }
  }

  private void follow(List<Gateways.CopyReport> reports) {
    state.manifests.saveProposed(state.read(_ -> changes.take(reports)));
    List<DiskRecord> changed;
    synchronized (state) {
      changed = changes.ready();
      List<DiskRecord> before = changed.stream().map(disk -> state.disk(disk.name())).toList();
      if (!changed.isEmpty()) {
        state.commit(Change.put(changed));
      }
      changes.committed(changed);
      before.forEach(disk -> log(disk, state.disk(disk.name())));
      for (Gateways.CopyReport report : reports) {
        changes
            .diskOf(report)
            .ifPresent(
                disk -> {
                  state.progress.record(disk, report.columns());
                  state.stores.record(disk, report.store());
                  releaseDrained(disk);
                });
      }
    }
    state.sync.serve(changed);
  }

  private static void log(DiskRecord before, DiskRecord after) {
    for (ReplicaRecord now : after.replicas()) {
      ReplicaState was = before.replica(now.pool()).state();
      if (was == ReplicaState.IN_SYNC && now.state() == ReplicaState.STALE) {
        LOG.warn("Disk {} goes on without its copy on pool {}", after.name(), now.pool());
      } else if (was != ReplicaState.IN_SYNC && now.inSync()) {
        LOG.info("Disk {} is in sync on pool {}", after.name(), now.pool());
      }
    }
    MoveRecord move = after.move();
    if (move != null && move.abort() != null && !move.equals(before.move())) {
      LOG.warn("Disk {} stays on pool {}: {}", after.name(), move.from(), move.abort().why());
    }
    ScrubRecord scrub = after.redundancy().scrub();
    if (scrub != null
        && !scrub.equals(before.redundancy().scrub())
        && !scrub.result().findings().isEmpty()) {
      LOG.warn(
          "A scrub of disk {} repaired {} bytes, and left {} in doubt",
          after.name(),
          scrub.result().repairedBytes(),
          scrub.result().unresolvedBytes());
    }
  }

  /** Until every gateway is upgraded, one of release 0.1.0 may still be mirroring such a move. */
  private void migrateMoves() {
    if (oldMoves().isEmpty()) {
      return;
    }
    state.sync.requireReplication();
    List<DiskRecord> migrated;
    synchronized (state) {
      migrated =
          oldMoves().stream()
              .map(disk -> Transitions.migrateMove(disk, state.nowMillis()))
              .toList();
      state.commit(Change.put(migrated));
    }
    state.sync.serve(migrated);
  }

  private List<DiskRecord> oldMoves() {
    return state.read(Inventory::movingDisks).stream()
        .filter(disk -> !disk.replicas().stream().allMatch(ReplicaRecord::adopted))
        .toList();
  }

  /**
   * Erasing gives the space back to a thin device, where lack of space may be why a move failed.
   */
  private void releaseDrained(DiskRecord disk) {
    for (ReplicaRecord replica : disk.replicas()) {
      if (!state.erasing.contains(disk.name())
          && replica.state() == ReplicaState.RELEASING
          && !mayBeSalvaged(disk, replica)
          && state
              .progress
              .report(disk, replica)
              .filter(report -> report.condition() == ReplicaReport.Condition.RELEASED)
              .isPresent()) {
        PoolRecord pool = state.inventory.pool(replica.pool());
        erasers.execute(() -> eraseAndFree(disk, replica, pool));
        // Only once the task is accepted. It cannot end before this thread lets go of the lock.
        state.erasing.add(disk.name());
      }
    }
  }

  /** A stale copy that is being replaced is all that is left if the good one is lost meanwhile. */
  private boolean mayBeSalvaged(DiskRecord disk, ReplicaRecord released) {
    return !disk.moving()
        && disk.heldBytes(released) > 0
        && (!state.isOnline(disk) || (!disk.whole() && !state.status(released.pool()).serving()));
  }

  /**
   * The devices must stop naming it first, or a recovered catalog would take the zeros for data.
   */
  private void eraseAndFree(DiskRecord disk, ReplicaRecord replica, PoolRecord pool) {
    boolean erased = false;
    try {
      state.manifests.save(disk.pools());
      state.manifests.require(pool);
      nodes.erase(pool, replica.space().allocated());
      erased = true;
    } catch (RuntimeException e) {
      LOG.info(
          "What disk {} left on pool {} is not erased: {}",
          disk.name(),
          pool.name(),
          e.getMessage());
    }
    try {
      free(disk.name(), replica, pool, erased);
      state.sync.serve(List.of(disk));
      reviewer.review(pool.name());
    } catch (RuntimeException e) {
      LOG.warn(
          "Disk {} keeps its space on pool {} for now: {}",
          disk.name(),
          pool.name(),
          e.getMessage());
    }
  }

  private void free(String name, ReplicaRecord replica, PoolRecord pool, boolean erased) {
    synchronized (state) {
      try {
        DiskRecord disk = state.inventory.disk(name);
        if (disk.findReplica(pool.name())
            .filter(now -> now.sync().equals(replica.sync()))
            .isPresent()) {
          state.commit(Change.put(List.of(CopyRemoval.without(disk, pool.name()))));
          state.inventory.release(pool, replica.space().allocated(), erased);
          state.histories.remove(disk, pool.name());
        }
      } finally {
        state.erasing.remove(name);
        state.notifyAll();
      }
    }
  }
}
