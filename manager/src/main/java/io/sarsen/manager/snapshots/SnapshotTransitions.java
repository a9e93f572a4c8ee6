package io.sarsen.manager.snapshots;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.FillRecord;
import io.sarsen.catalog.SnapshotRecord;
import io.sarsen.catalog.SnapshotsRecord;
import io.sarsen.catalog.StoreRecord;
import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.manager.api.DiskSpecs;
import io.sarsen.manager.api.ScheduleSpec;
import io.sarsen.manager.inventory.Inventory;
import io.sarsen.manager.state.ManagerState;
import java.util.Optional;

/**
 * How a disk's snapshots change on its gateway's report: a pending one becomes ready, any may be
 * lost, and a restore or a clone ends.
 */
public final class SnapshotTransitions {
  private SnapshotTransitions() {}

  public static DiskRecord after(DiskRecord disk, ManagerState state, long nowMillis) {
    Optional<StoreReport> report = state.stores.latest(disk);
    Inventory inventory = state.inventory;
    SnapshotsRecord before = disk.snapshots();
    SnapshotsRecord next =
        before.withAll(
            before.all().stream()
                .map(
                    each ->
                        report
                            .filter(_ -> !GroupSnapshots.isUndecided(each, inventory))
                            .map(found -> after(each, found))
                            .orElse(each))
                .map(each -> each.withClones(inventory.clonesOf(each)))
                .toList());
    // A schedule that has ended forgets how many it kept once the last of them is gone.
    next = DiskSpecs.schedule(next, new ScheduleSpec(null, null));
    next = next.withStore(storeAfter(disk, state));
    FillRecord fill = next.fill();
    // The fill of a clone that was thin has an old id, and an earlier report may be of a restore.
    long since = disk.restore().map(FillRecord::id).orElse(before.revision());
    if (fill != null
        && report
            .filter(found -> found.revision() >= since)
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

  /** Notes that a store has a stable header, and that its salvage is over. */
  private static StoreRecord storeAfter(DiskRecord disk, ManagerState state) {
    StoreRecord store = disk.snapshots().store();
    StoreReport report = state.stores.latest(disk).orElse(null);
    if (store.id() == 0 || report == null || report.map() == null || !report.map().formatted()) {
      return store;
    }
    boolean sound =
        report.revision() >= store.salvage()
            && !state.stores.isDamaged(disk)
            && state.stores.outage(disk).isEmpty();
    return store.asFormatted().withSalvage(sound ? 0 : store.salvage());
  }
}
