package io.sarsen.manager.copies;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.manager.placement.Placement;
import io.sarsen.manager.placement.PoolChooser;
import io.sarsen.manager.state.ManagerState;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes a new replica for each that was forgotten or has been stale for too long, where one fits.
 */
public record Healer(ManagerState state, Placement placement) {
  private static final Logger LOG = LoggerFactory.getLogger(Healer.class);

  /**
   * Says whether a disk is due for a new replica, and has a source for it. The caller holds the
   * manager's lock.
   */
  public boolean lacksCopy(DiskRecord disk) {
    return !disk.whole()
        && !disk.moving()
        && state.isOnline(disk)
        && withoutOverdue(disk).members().size() < disk.redundancy().copies() * disk.width();
  }

  /** Releases a disk's overdue replicas, and gives it new ones, in one commit. */
  public void addCopy(DiskRecord known) {
    Change change =
        state
            .commits
            .commit(
                () -> {
                  DiskRecord latest = state.latest(known);
                  if (!lacksCopy(latest)) {
                    return Change.NONE;
                  }
                  DiskRecord disk = new PoolChooser(state).complete(withoutOverdue(latest));
                  placement.requireSpace(disk);
                  return Change.put(placement.admitReplicas(disk, newPools(latest, disk)).values());
                })
            .change();
    if (!change.disks().isEmpty()) {
      LOG.info(
          "Disk {} gets a new copy on {}",
          known.name(),
          String.join(", ", newPools(known, change.disks().getFirst())));
    }
  }

  private DiskRecord withoutOverdue(DiskRecord disk) {
    long waitNs = TimeUnit.SECONDS.toNanos(disk.redundancy().replaceAfterSeconds());
    DiskRecord rest = disk;
    for (ReplicaRecord replica : disk.members()) {
      if (waitNs > 0
          && replica.state() == ReplicaState.STALE
          && state.progress.stagnantNs(disk, replica) >= waitNs
          && state
              .progress
              .report(disk, replica)
              .filter(report -> !report.isAttached())
              .isPresent()) {
        rest = rest.withState(replica.pool(), ReplicaState.RELEASING, state.nowMillis());
      }
    }
    return rest;
  }

  private static List<String> newPools(DiskRecord before, DiskRecord after) {
    return after.pools().stream().filter(pool -> before.findReplica(pool).isEmpty()).toList();
  }
}
