package io.sarsen.manager.snapshots;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.FillRecord;
import io.sarsen.catalog.SnapshotName;
import io.sarsen.catalog.SnapshotRecord;
import io.sarsen.catalog.SnapshotsRecord;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.catalog.control.Problem;
import io.sarsen.catalog.control.RefusedException;
import io.sarsen.domain.disk.ChangedRanges;
import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.domain.disk.StoreSizes;
import io.sarsen.domain.units.Units;
import io.sarsen.manager.api.DiffRequest;
import io.sarsen.manager.api.DiskSpecs;
import io.sarsen.manager.api.NewSnapshot;
import io.sarsen.manager.api.SnapshotView;
import io.sarsen.manager.monitoring.Availability;
import io.sarsen.manager.monitoring.SnapshotViews;
import io.sarsen.manager.moves.Moves;
import io.sarsen.manager.placement.Placement;
import io.sarsen.manager.placement.StoreSizing;
import io.sarsen.manager.state.ChangeLocks;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.manager.state.StoreReports;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The admin's commands for snapshots. Any thread may call it. */
public final class Snapshots {

  /** How long a gateway gets to take a snapshot, or to begin a restore. */
  static final Duration PATIENCE = Duration.ofSeconds(60);

  private static final Logger LOG = LoggerFactory.getLogger(Snapshots.class);

  private final ManagerState state;
  private final Placement placement;
  private final Gateways gateways;
  private final ChangeLocks locks;
  private final SnapshotViews views;
  private final Stores stores;

  public Snapshots(
      ManagerState state, Placement placement, Nodes nodes, Gateways gateways, ChangeLocks locks) {
    this.state = state;
    this.placement = placement;
    this.gateways = gateways;
    this.locks = locks;
    views = new SnapshotViews(state, gateways);
    stores = new Stores(state, nodes);
  }

  /** Those of one disk, or with null of all. */
  public List<SnapshotView> list(@Nullable String disk) {
    return state.read(
        inventory ->
            (disk == null ? inventory.disks() : List.of(inventory.disk(disk)))
                .stream()
                    .flatMap(
                        each ->
                            each.snapshots().all().stream()
                                .map(snapshot -> views.of(each, snapshot)))
                    .toList());
  }

  public SnapshotView show(SnapshotName name) {
    return state.read(inventory -> views.of(inventory.disk(name.disk()), inventory.snapshot(name)));
  }

  /** Returns once it is stable, and can be read. */
  public SnapshotView create(NewSnapshot request) {
    SnapshotName name = new SnapshotName(request.disk(), request.name());
    long reserveBytes = requireNonNullElse(request.reserveBytes(), 0L);
    if (reserveBytes < 0 || reserveBytes > StoreSizes.MAX_STORE_BYTES) {
      throw ManagerException.invalid(
          "--reserve must be from 0 to " + Units.size(StoreSizes.MAX_STORE_BYTES) + ".");
    }
    locks.holding(name.disk(), () -> request(name, reserveBytes, false));
    BooleanSupplier pending =
        () -> state.read(inventory -> inventory.snapshot(name)).state() == SnapshotState.PENDING;
    state.await(PATIENCE, () -> state.stores.hasEnded() || !pending.getAsBoolean());
    if (pending.getAsBoolean()) {
      throw abandon(name);
    }
    DiskRecord disk = state.disk(name.disk());
    state.sync.serve(List.of(disk));
    state.manifests.save(disk.allocatedPools());
    return state.read(inventory -> views.of(disk, inventory.readySnapshot(name)));
  }

  /** Says what has become of a pending snapshot. Another manager may yet see it taken. */
  private ManagerException abandon(SnapshotName name) {
    if (!state.stores.hasEnded()) {
      try {
        delete(name);
        return ManagerException.unavailable(
            "Snapshot %s was not taken, since its disk did not answer in time.".formatted(name));
      } catch (ManagerException | UncheckedIOException e) {
        LOG.warn("Snapshot {} stays pending: {}", name, e.getMessage());
      }
    }
    return ManagerException.unavailable(
        "Snapshot %s was asked for, and may exist: this manager could not see it through. 'sarsen snapshot list %s' says."
            .formatted(name, name.disk()));
  }

  /** Has it admitted and committed as pending. The caller holds the disk's lock. */
  public SnapshotRecord request(SnapshotName name, long reserveBytes, boolean scheduled) {
    state.sync.requireReplication();
    long columnBytes;
    synchronized (state) {
      DiskRecord wanted = requireNonNull(admit(name, reserveBytes, scheduled).get(name.disk()));
      columnBytes = new StoreSizing(state, wanted).limit();
    }
    stores.grow(name.disk(), columnBytes);
    Collection<DiskRecord> changed;
    SnapshotRecord snapshot;
    synchronized (state) {
      changed = admit(name, reserveBytes, scheduled).values();
      state.commit(Change.put(changed));
      state.histories.changed(state.disk(name.disk()), state.nowNs());
      snapshot = state.inventory.snapshot(name);
    }
    state.sync.serve(changed);
    return snapshot;
  }

  /** Its sessions end, and its space comes free shortly afterwards. Returns it as it was. */
  public SnapshotView delete(SnapshotName name) {
    SnapshotView last;
    DiskRecord disk;
    synchronized (state) {
      disk = state.disk(name.disk());
      SnapshotRecord snapshot = state.inventory.snapshot(name);
      last = views.of(disk, snapshot);
      if (!last.clones().isEmpty()) {
        throw ManagerException.inUse(
            "Snapshot %s is still being copied to %s. Delete it when that ends."
                .formatted(name, String.join(", ", last.clones())));
      }
      state.commit(
          Change.put(
              List.of(disk.withSnapshots(disk.snapshots().without(snapshot), state.nowMillis()))));
      state.stores.setTrouble(disk, StoreReports.Work.RESTORE, null);
    }
    LOG.info("Deleted snapshot {}", name);
    state.manifests.save(disk.allocatedPools());
    state.sync.serve(List.of(disk));
    return last;
  }

  public ChangedRanges diff(SnapshotName older, DiffRequest request) {
    SnapshotName newer = SnapshotName.parse(request.newer());
    long fromBytes = requireNonNullElse(request.fromBytes(), 0L);
    if (!newer.disk().equals(older.disk()) || fromBytes < 0) {
      throw ManagerException.invalid(
          fromBytes < 0
              ? "fromBytes is negative."
              : "%s and %s are snapshots of different disks.".formatted(older, newer));
    }
    long from = state.read(inventory -> inventory.readySnapshot(older)).id();
    long to = state.read(inventory -> inventory.readySnapshot(newer)).id();
    if (from > to) {
      throw ManagerException.invalid(
          "%s is newer than %s. Give the older one first.".formatted(older, newer));
    }
    return gateways.diff(state.disk(older.disk()), from, to, fromBytes);
  }

  /** It asks the gateway, so the caller does not hold the manager's lock. */
  boolean isBeingRead(DiskRecord disk, SnapshotRecord snapshot) {
    return snapshot.state() == SnapshotState.READY && gateways.isBeingRead(disk, snapshot.name());
  }

  /** Refuses what has to wait for the end of a restore or a clone. */
  public static void requireNotFilling(DiskRecord disk, String change) {
    FillRecord fill = disk.snapshots().fill();
    if (fill != null) {
      throw ManagerException.inUse(
          "Disk %s is still being filled from %s. Wait for that to end, then %s."
              .formatted(disk.name(), fill.source(), change));
    }
  }

  /**
   * The records to commit, with the snapshot pending and as much of the store open to it as is
   * there.
   */
  private Map<String, DiskRecord> admit(SnapshotName name, long reserveBytes, boolean scheduled) {
    DiskRecord disk = state.disk(name.disk());
    requireFit(disk, name);
    SnapshotsRecord before = disk.snapshots();
    long nowMillis = state.nowMillis();
    SnapshotsRecord after =
        before.with(
            SnapshotRecord.pending(
                disk.nextId(nowMillis),
                name.name(),
                disk.sizeBytes(),
                reserveBytes,
                scheduled,
                nowMillis));

    StoreSizing sizing = new StoreSizing(state, disk.withSnapshots(after, state.nowMillis()));
    if (sizing.minColumnBytes() > sizing.maxColumnBytes()
        && (reserveBytes > 0 || before.kept().isEmpty())) {
      throw tooLittleSpace(disk, name, sizing);
    }
    long limit = Math.min(sizing.limit(), before.store().areas().storeBytes());
    DiskRecord wanted =
        disk.withSnapshots(
            after.withStore(before.store().withLimit(limit, false)), state.nowMillis());
    if (before.copiesOut() || !disk.contract().hasRate()) {
      return Map.of(disk.name(), wanted);
    }
    Moves.requireNotMoving(disk, "take its first snapshot");
    return placement.admitSnapshots(wanted);
  }

  private void requireFit(DiskRecord disk, SnapshotName name) {
    DiskSpecs.requireSizeForSnapshots(disk.name(), disk.sizeBytes());
    requireNotFilling(disk, "take a snapshot");
    disk.snapshots()
        .named(name.name())
        .ifPresent(
            existing -> {
              throw new ManagerException(
                  Problem.Kind.EXISTS,
                  "There is a snapshot %s@%s already.".formatted(disk.name(), existing.name()));
            });
    if (disk.snapshots().all().size() >= StoreSizes.MAX_SNAPSHOTS) {
      throw new RefusedException(
          "%s has %d snapshots, which is the limit. Delete one first."
              .formatted(disk.name(), StoreSizes.MAX_SNAPSHOTS));
    }
    new Availability(state, gateways).require(disk);
  }

  private ManagerException tooLittleSpace(DiskRecord disk, SnapshotName name, StoreSizing sizing) {
    long heldBytes = disk.snapshots().store().areas().storeBytes();
    long maxReserveBytes = new StoreSizing(state, disk).maxReserveBytes();
    return new RefusedException(
        "%s needs %s of pool %s, and %s is free."
            .formatted(
                name,
                Units.size(sizing.minColumnBytes() - heldBytes),
                String.join(", ", disk.pools()),
                Units.size(sizing.maxColumnBytes() - heldBytes)),
        maxReserveBytes == 0 ? null : "with --reserve " + (maxReserveBytes >> 20) + "MiB");
  }
}
