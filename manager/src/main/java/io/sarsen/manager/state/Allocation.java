package io.sarsen.manager.state;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.domain.disk.ChecksumTable;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.manager.inventory.FreeSpace;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/**
 * The space that one commit gives to replicas. It is set aside under the manager's lock and
 * prepared without it, since zeroing can take hours.
 */
final class Allocation {
  /** A table takes space ahead of need only where so many times as much is free. */
  private static final int PLENTY = 64;

  /** What has to be done to new space before a replica may have it. */
  private enum Preparation {
    /** Hosts can read it at once. */
    ZERO,
    /** A rebuild overwrites it first. Only what an earlier manager left running must be stopped. */
    FENCE,
    /**
     * A snapshot store grows although a stale replica's pool is out of service. The rebuild
     * overwrites the space.
     */
    NONE
  }

  /** The extents that are set aside on one pool for one kind of preparation. */
  private static final class Lot {
    final PoolRecord pool;
    final Preparation preparation;
    final List<Extent> extents = new ArrayList<>();
    long preparedBytes;

    /** How much the latest decision has given out. */
    long usedBytes;

    Lot(PoolRecord pool, Preparation preparation) {
      this.pool = pool;
      this.preparation = preparation;
    }

    long spareBytes() {
      return Extent.totalBytes(extents) - usedBytes;
    }

    List<Extent> unprepared() {
      return Extent.slice(extents, preparedBytes, usedBytes);
    }
  }

  private final ManagerState state;
  private final List<Lot> lots = new ArrayList<>();

  Allocation(ManagerState state) {
    this.state = state;
  }

  /**
   * Runs a decision, and gives its replicas the space that they lack. The decision sees what is
   * already set aside as free, and gets that first. The caller holds the manager's lock.
   */
  Change fit(Supplier<Change> decision) {
    lots.removeIf(lot -> !state.inventory.has(lot.pool));
    lots.forEach(lot -> spaceOf(lot).release(lot.extents));
    Change wanted;
    try {
      wanted = decision.get();
    } finally {
      for (Lot lot : lots) {
        lot.extents.forEach(spaceOf(lot)::claim);
        lot.usedBytes = 0;
      }
    }
    return new Change(
        wanted.pools(),
        wanted.disks().stream().map(this::fit).toList(),
        wanted.removedPools(),
        wanted.removedDisks());
  }

  boolean isPrepared() {
    return lots.stream().allMatch(lot -> lot.unprepared().isEmpty());
  }

  /** Prepares what the latest decision was given. The caller does not hold the manager's lock. */
  void prepare() {
    for (Lot lot : lots) {
      List<Extent> extents = lot.unprepared();
      if (extents.isEmpty()) {
        continue;
      }
      state.eraser.awaitClearOf(lot.pool, extents);
      if (lot.preparation != Preparation.NONE) {
        state.manifests.require(lot.pool);
      }
      switch (lot.preparation) {
        case ZERO -> state.eraser.zero(lot.pool, extents);
        case FENCE -> state.nodes.fence(lot.pool);
        case NONE -> {}
      }
      lot.preparedBytes = lot.usedBytes;
    }
  }

  /** Frees all that is set aside. The caller holds the manager's lock. */
  void release() {
    lots.stream()
        .filter(lot -> state.inventory.has(lot.pool))
        .forEach(lot -> spaceOf(lot).release(lot.extents));
    lots.clear();
  }

  private DiskRecord fit(DiskRecord wanted) {
    List<ReplicaRecord> live =
        wanted.replicas().stream().filter(each -> each.state() != ReplicaState.RELEASING).toList();
    DiskRecord disk = wanted;
    for (ReplicaRecord replica : live) {
      long lackingBytes = wanted.columnBytes() - replica.space().sizeBytes();
      disk = lackingBytes > 0 ? grown(disk, replica, lackingBytes) : disk;
    }
    for (ReplicaRecord replica : live) {
      long lackingBytes = wanted.lackingTableBytes(replica, 0);
      disk = lackingBytes > 0 ? withTable(disk, replica, lackingBytes) : disk;
      if (wanted.redundancy().copies() > 1 && needsBitmap(replica, live)) {
        disk = withBitmap(disk, disk.replica(replica.pool()));
      }
    }
    return disk;
  }

  private DiskRecord grown(DiskRecord disk, ReplicaRecord replica, long bytes) {
    Preparation preparation = preparationOf(replica);
    List<Extent> extents = take(lot(replica.pool(), preparation), bytes, replica.space().extents());
    DiskRecord grown = disk.withReplica(replica.withSpace(replica.space().plus(extents)));
    if (preparation != Preparation.NONE) {
      return grown;
    }
    // A new generation voids any report that it has caught up, which knew nothing of the new space.
    long syncedBytes =
        Math.min(replica.sync().syncedBytes(), state.inventory.disk(disk.name()).spanBytes());
    return grown
        .withSync(replica.pool(), sync -> sync.syncedUpTo(syncedBytes))
        .withState(replica.pool(), ReplicaState.STALE, state.nowMillis());
  }

  /** Gives a replica a table for its checksums, or a larger one. A new one has to be blank. */
  private DiskRecord withTable(DiskRecord disk, ReplicaRecord wanted, long bytes) {
    ReplicaRecord replica = disk.replica(wanted.pool());
    ChecksumTable table = replica.space().checksums();
    boolean unzeroed = table != null && preparationOf(wanted) == Preparation.NONE;
    Lot lot = lot(replica.pool(), unzeroed ? Preparation.NONE : Preparation.ZERO);
    // Each step of a table splits a store that grows beside it, so there it doubles.
    long doublingBytes =
        disk.usesSnapshots() ? Extent.totalBytes(replica.space().tableExtents()) : 0;
    boolean doubles = PLENTY * doublingBytes <= lot.spareBytes() + spaceOf(lot).freeBytes();
    List<Extent> extents =
        take(lot, doubles ? Math.max(bytes, doublingBytes) : bytes, replica.space().tableExtents());
    return disk.withReplica(
        replica.withSpace(
            replica
                .space()
                .withChecksums(
                    table == null
                        ? ChecksumTable.of(extents, isNew(wanted))
                        : table.plus(extents))));
  }

  private Preparation preparationOf(ReplicaRecord replica) {
    if (replica.state() != ReplicaState.STALE) {
      return Preparation.ZERO;
    }
    if (isNew(replica)) {
      return Preparation.FENCE;
    }
    return state.status(replica.pool()).serving() ? Preparation.ZERO : Preparation.NONE;
  }

  /**
   * Says whether a replica is to get an empty write-intent bitmap. That says that no other replica
   * differs, so an old replica gets one only when it is joined by the first other of its column.
   */
  private static boolean needsBitmap(ReplicaRecord replica, List<ReplicaRecord> live) {
    long oldOnes =
        live.stream().filter(each -> each.column() == replica.column() && !isNew(each)).count();
    return replica.space().bitmap() == null
        && (isNew(replica) || (oldOnes == 1 && live.stream().anyMatch(Allocation::isNew)));
  }

  /** Adds a bitmap, unless the replica's pool is full. */
  private DiskRecord withBitmap(DiskRecord disk, ReplicaRecord replica) {
    Lot lot = lot(replica.pool(), Preparation.ZERO);
    return lot.spareBytes() + spaceOf(lot).freeBytes() == 0
        ? disk
        : disk.withReplica(
            replica.withSpace(
                replica.space().withBitmap(take(lot, Extent.UNIT_BYTES, List.of()).getFirst())));
  }

  private List<Extent> take(Lot lot, long bytes, List<Extent> owned) {
    long moreBytes = bytes - lot.spareBytes();
    if (moreBytes > spaceOf(lot).freeBytes()) {
      throw ManagerException.inUse(
          "The free space of pool " + lot.pool.name() + " has changed. Try again.");
    }
    if (moreBytes > 0) {
      lot.extents.addAll(spaceOf(lot).take(moreBytes, owned));
    }
    lot.usedBytes += bytes;
    return Extent.slice(lot.extents, lot.usedBytes - bytes, lot.usedBytes);
  }

  private Lot lot(String pool, Preparation preparation) {
    state.manifests.requireCheckedImport(pool);
    for (Lot lot : lots) {
      if (lot.pool.name().equals(pool) && lot.preparation == preparation) {
        return lot;
      }
    }
    lots.add(new Lot(state.inventory.pool(pool), preparation));
    return lots.getLast();
  }

  private FreeSpace spaceOf(Lot lot) {
    return state.inventory.space(lot.pool.name());
  }

  private static boolean isNew(ReplicaRecord replica) {
    return replica.space().extents().isEmpty();
  }
}
