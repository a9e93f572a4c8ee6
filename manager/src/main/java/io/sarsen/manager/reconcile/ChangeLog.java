package io.sarsen.manager.reconcile;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.FillRecord;
import io.sarsen.catalog.MoveRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.ScrubRecord;
import io.sarsen.catalog.SnapshotRecord;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.manager.monitoring.SnapshotViews;
import io.sarsen.manager.placement.StoreSizing;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.manager.state.Troubles.Work;
import java.util.HashSet;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tells the admin what a step has changed. The caller holds the manager's lock. */
final class ChangeLog {
  private static final Logger LOG = LoggerFactory.getLogger(ChangeLog.class);

  private final ManagerState state;

  /** The NAA ids of the disks whose snapshots were running out of room at the last look. */
  private Set<String> runningOut = Set.of();

  ChangeLog(ManagerState state) {
    this.state = state;
  }

  /** Warns of each disk whose snapshots have begun to run out of room. */
  void warnOfFullStores() {
    Set<String> now = new HashSet<>();
    for (DiskRecord disk : state.inventory.replicatedDisks()) {
      if (disk.usesSnapshots()) {
        StoreSizing sizing = new StoreSizing(state, disk);
        if (sizing.isRunningOut() && now.add(disk.naa()) && !runningOut.contains(disk.naa())) {
          LOG.warn("{}", SnapshotViews.runningOut(disk, sizing));
        }
      }
    }
    runningOut = now;
  }

  void changed(DiskRecord before, DiskRecord after) {
    logCopies(before, after);
    logSnapshots(before, after);
    FillRecord fill = before.snapshots().fill();
    if (fill != null && after.snapshots().fill() == null) {
      state
          .stores
          .latest(before)
          .map(StoreReport::fill)
          .map(StoreReport.Fill::failure)
          .ifPresentOrElse(
              why -> restoreFailed(after, fill, why),
              () -> LOG.info("Disk {} has all of {}", after.name(), fill.source()));
    }
  }

  private static void logCopies(DiskRecord before, DiskRecord after) {
    for (ReplicaRecord now : after.replicas()) {
      boolean wasInSync = before.replica(now.pool()).inSync();
      if (wasInSync && now.state() == ReplicaState.STALE) {
        LOG.warn("Disk {} goes on without its copy on pool {}", after.name(), now.pool());
      } else if (!wasInSync && now.inSync()) {
        LOG.info("Disk {} is in sync on pool {}", after.name(), now.pool());
      }
    }
    MoveRecord move = after.move();
    MoveRecord was = before.move();
    if (move != null && move.abort() != null && was != null && was.abort() == null) {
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

  private static void logSnapshots(DiskRecord before, DiskRecord after) {
    for (SnapshotRecord was : before.snapshots().all()) {
      SnapshotRecord now = after.snapshots().find(was.id()).orElse(was);
      if (now.lost() && !was.lost()) {
        LOG.error("Snapshot {}@{} is lost, since {}", after.name(), now.name(), now.failure());
      } else if (now.state() != was.state()) {
        LOG.info("Took snapshot {}@{}", after.name(), now.name());
      }
    }
  }

  private void restoreFailed(DiskRecord disk, FillRecord fill, String why) {
    String trouble =
        "Disk %s was not restored to %s, since %s. It is as it was."
            .formatted(disk.name(), fill.source(), why);
    LOG.error("{}", trouble);
    state.troubles.set(disk, Work.RESTORE, trouble);
  }
}
