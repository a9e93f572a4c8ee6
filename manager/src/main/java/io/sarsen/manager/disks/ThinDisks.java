package io.sarsen.manager.disks;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.SnapshotsRecord;
import io.sarsen.catalog.StoreRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.RefusedException;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.units.Units;
import io.sarsen.manager.moves.Moves;
import io.sarsen.manager.placement.StoreSizing;
import io.sarsen.manager.snapshots.Snapshots;
import io.sarsen.manager.state.ManagerState;
import java.util.Collections;
import org.jspecify.annotations.Nullable;

/**
 * Makes disks thin, and gives thin ones all of their space. The caller holds the manager's lock.
 */
record ThinDisks(ManagerState state) {
  /** What placement expects each column of a new thin disk to take. */
  static final long FIRST_COLUMN_BYTES = 4 * Extent.UNIT_BYTES;

  /** Makes a new disk thin, with its first store. A clone then reads from its snapshot for good. */
  DiskRecord asThin(DiskRecord disk) {
    SnapshotsRecord snapshots = disk.snapshots();
    StoreRecord empty = StoreRecord.NONE.withThin(true);
    DiskRecord thin =
        disk.withSnapshots(
            snapshots.withStore(empty).withOrigin(snapshots.fill()).withFill(null),
            state.nowMillis());
    return withLimit(thin, Math.max(FIRST_COLUMN_BYTES, new StoreSizing(state, thin).limit()));
  }

  /** Applies {@code --thin} or {@code --no-thin} to a disk that exists. */
  DiskRecord withThin(DiskRecord disk, @Nullable Boolean thin) {
    if (thin == null || thin == disk.thin()) {
      return disk;
    }
    if (thin) {
      throw ManagerException.invalid(
          "Disk %s cannot become thin. Take a snapshot, and make a clone of that with --thin."
              .formatted(disk.name()));
    }
    Moves.requireNotMoving(disk, "give it all of its space");
    Snapshots.requireNotFilling(disk, "give it all of its space");
    // The store grows first, for the reserves of its own thin clones: its homes come after it.
    long neededBytes = new StoreSizing(state, withHomes(disk)).minColumnBytes();
    return withHomes(withLimit(disk, neededBytes));
  }

  /**
   * Gives a source's store the reserve for a new thin clone, so that the source can be written
   * whole however full its pools are.
   */
  DiskRecord withReserve(DiskRecord source, DiskRecord clone) {
    StoreSizing sizing = new StoreSizing(state, source);
    long heldBytes = source.snapshots().store().areas().storeBytes();
    long cloneBytes =
        Collections.disjoint(source.pools(), clone.pools()) ? 0 : clone.replicaBytes();
    if (source.thin()) {
      return source;
    }
    if (sizing.minColumnBytes() > heldBytes
        && sizing.minColumnBytes() + cloneBytes > sizing.maxColumnBytes()) {
      throw new RefusedException(
          "%s and the data that %s keeps for it need %s of pool %s, and %s is free."
              .formatted(
                  clone.name(),
                  source.name(),
                  Units.size(sizing.minColumnBytes() + cloneBytes - heldBytes),
                  String.join(", ", source.pools()),
                  Units.size(sizing.maxColumnBytes() - heldBytes)));
    }
    return withLimit(source, sizing.minColumnBytes());
  }

  /** Clears the flag. A clone is filled from its origin from then on. */
  private DiskRecord withHomes(DiskRecord disk) {
    SnapshotsRecord snapshots = disk.snapshots();
    return disk.withSnapshots(
        snapshots
            .withStore(snapshots.store().withThin(false))
            .withFill(snapshots.origin())
            .withOrigin(null),
        state.nowMillis());
  }

  /** Raises a store's limit to this much in each column, and grows the store if it must. */
  private DiskRecord withLimit(DiskRecord disk, long bytes) {
    StoreRecord store = disk.snapshots().store();
    if (bytes <= store.limitBytes()) {
      return disk;
    }
    DiskRecord grown =
        disk.withStoreBytes(Math.max(bytes, store.areas().storeBytes()), state.nowMillis());
    SnapshotsRecord snapshots = grown.snapshots();
    return grown.withSnapshots(
        snapshots.withStore(snapshots.store().withLimit(bytes, false)), state.nowMillis());
  }
}
