package io.sarsen.manager.snapshots;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.SnapshotName;
import io.sarsen.catalog.SnapshotRecord;
import io.sarsen.catalog.control.RefusedException;
import io.sarsen.domain.disk.ChangedRanges;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.StoreSizes;
import io.sarsen.domain.units.Units;
import io.sarsen.manager.placement.StoreSizing;
import io.sarsen.manager.state.ManagerState;

/**
 * Refuses a restore that its disk's snapshots have no room for. A restore overwrites what has
 * changed since its snapshot. What changed after the newest snapshot is saved already, so the store
 * has to take at most what changed between the two.
 */
public record RestoreRoom(ManagerState state) {

  /** Throws unless the restore fits. The caller does not hold the manager's lock. */
  public void require(DiskRecord disk, SnapshotName name) {
    SnapshotRecord restored = disk.snapshots().named(name.name()).orElseThrow();
    SnapshotRecord newest = disk.snapshots().kept().getLast();
    if (newest.id() == restored.id() || fits(disk, disk.sizeBytes())) {
      return;
    }
    long changedBytes = 0;
    for (Long from = 0L; from != null; ) {
      ChangedRanges page = state.gateways.diff(disk, restored.id(), newest.id(), from);
      changedBytes += Extent.totalBytes(page.ranges());
      from = page.nextBytes();
    }
    if (changedBytes > 0 && !fits(disk, changedBytes)) {
      throw new RefusedException(
          "restoring %s has to save up to %s for %s, and the snapshots have room for %s."
              .formatted(
                  name,
                  Units.size(changedBytes),
                  new SnapshotName(disk.name(), newest.name()),
                  Units.size(roomBytes(disk))),
          "with more room on pool %s, or once the snapshots after %s are deleted"
              .formatted(String.join(", ", disk.pools()), name));
    }
  }

  private boolean fits(DiskRecord disk, long bytes) {
    return StoreSizes.toHold(bytes, 0) - StoreSizes.toHold(0, 0) <= roomBytes(disk);
  }

  private long roomBytes(DiskRecord disk) {
    return state.read(inventory -> new StoreSizing(state, inventory.disk(disk.name())).roomBytes());
  }
}
