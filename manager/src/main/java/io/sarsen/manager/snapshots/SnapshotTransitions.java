package io.sarsen.manager.snapshots;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.FillRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.SnapshotRecord;
import io.sarsen.catalog.SnapshotsRecord;
import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.manager.api.DiskSpecs;
import io.sarsen.manager.api.ScheduleSpec;
import io.sarsen.manager.inventory.Inventory;
import java.util.Optional;
import java.util.function.Predicate;

/**
 * How a disk's snapshots change on its gateway's report: a pending one becomes ready, any may be
 * lost, and a restore or a clone ends.
 */
public final class SnapshotTransitions {
  private SnapshotTransitions() {}

  public static DiskRecord after(
      DiskRecord disk, Optional<StoreReport> report, Inventory inventory, long nowMillis) {
    SnapshotsRecord before = disk.snapshots();
    SnapshotsRecord next =
        before.withAll(
            before.all().stream()
                .map(each -> report.map(found -> after(each, found)).orElse(each))
                .map(each -> withoutFinishedClones(each, inventory))
                .toList());
    // A schedule that has ended forgets how many it kept once the last of them is gone.
    next = DiskSpecs.schedule(next, new ScheduleSpec(null, null));
    FillRecord fill = next.fill();
    if (fill != null
        && report
            .filter(found -> found.revision() >= fill.id())
            .map(StoreReport::fill)
            .filter(StoreReport.Fill::ended)
            .isPresent()) {
      next = next.withFill(null);
    }
    return next.equals(before) ? disk : disk.withSnapshots(next, nowMillis);
  }

  private static SnapshotRecord after(SnapshotRecord snapshot, StoreReport report) {
    if (!snapshot.lost() && report.lost().contains(snapshot.id())) {
      return snapshot.at(SnapshotState.LOST, report.whyLost(snapshot.id()));
    }
    return snapshot.state() == SnapshotState.PENDING && report.find(snapshot.id()).isPresent()
        ? snapshot.at(SnapshotState.READY, null)
        : snapshot;
  }

  private static SnapshotRecord withoutFinishedClones(
      SnapshotRecord snapshot, Inventory inventory) {
    Predicate<SnapshotRecord.Clone> isFilling =
        clone ->
            inventory
                .findDisk(clone.disk())
                .map(found -> found.snapshots().fill())
                .filter(fill -> fill.id() == clone.fill())
                .isPresent();
    // Until an import has been checked, a clone that the catalog lacks may be on a pool's devices.
    Predicate<SnapshotRecord.Clone> mayTurnUp =
        clone ->
            inventory.findDisk(clone.disk()).isEmpty()
                && inventory.pools().stream().anyMatch(PoolRecord::imported);
    return snapshot.withClones(snapshot.clones().stream().filter(isFilling.or(mayTurnUp)).toList());
  }
}
