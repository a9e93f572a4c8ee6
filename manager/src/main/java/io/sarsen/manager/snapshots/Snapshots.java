package io.sarsen.manager.snapshots;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.FillRecord;
import io.sarsen.catalog.SnapshotName;
import io.sarsen.catalog.SnapshotRecord;
import io.sarsen.catalog.SnapshotsRecord;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.catalog.control.ManagerException;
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
import io.sarsen.manager.state.ManagerState;
import io.sarsen.manager.state.Troubles;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes and deletes snapshots, for the admin and for the schedule. Any thread may call it. */
public final class Snapshots {

  /** How long a gateway gets to take a snapshot, or to begin a restore. */
  static final Duration PATIENCE = Duration.ofSeconds(60);

  private static final Logger LOG = LoggerFactory.getLogger(Snapshots.class);

  private final ManagerState state;
  private final Placement placement;
  private final Gateways gateways;

  private final SnapshotViews views;
  private final Stores stores;

  public Snapshots(ManagerState state, Placement placement) {
    this.state = state;
    this.placement = placement;
    gateways = state.gateways;
    views = new SnapshotViews(state, gateways);
    stores = new Stores(state);
  }

  /** Lists the snapshots of one disk, or with null those of all. */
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
    DiskRecord disk = request(name, reserveBytes);
    if (!state.await(
        PATIENCE, () -> state.inventory.snapshot(name).state() != SnapshotState.PENDING)) {
      throw abandon(name);
    }
    List<String> warnings = state.commits.settle(disk);
    return state
        .read(inventory -> views.of(disk, inventory.readySnapshot(name)))
        .withWarnings(warnings);
  }

  /** Says what has become of a pending snapshot. Another manager may yet see it taken. */
  private ManagerException abandon(SnapshotName name) {
    if (!state.isStopping()) {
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

  /** Commits a snapshot as pending, and returns its disk without waiting for the gateway. */
  public DiskRecord request(SnapshotName name, long reserveBytes) {
    return state.diskCommands.holding(
        name.disk(), () -> request(state.disk(name.disk()), name, reserveBytes, false));
  }

  /** Asks for the snapshot that a disk's schedule is due to take, if there still is one. */
  public void takeScheduled(DiskRecord disk) {
    Schedule schedule = new Schedule(disk.snapshots(), state.nowMillis());
    if (schedule.isDue()) {
      request(disk, new SnapshotName(disk.name(), schedule.nextName()), 0, true);
    }
  }

  /**
   * Deletes a disk's expired snapshots. One that a host is reading stays, so that no backup is cut
   * off.
   */
  public void expire(DiskRecord known) {
    List<SnapshotRecord> unread =
        new Schedule(known.snapshots(), state.nowMillis())
            .expired().stream()
                .filter(
                    each ->
                        each.state() != SnapshotState.READY
                            || !gateways.isBeingRead(known, each.name()))
                .toList();
    Supplier<Change> decision =
        () -> {
          DiskRecord disk = state.latest(known);
          SnapshotsRecord all = disk.snapshots();
          return unread.isEmpty() || !all.equals(known.snapshots())
              ? Change.NONE
              : Change.put(
                  List.of(
                      disk.withSnapshots(
                          all.withAll(
                              all.all().stream().filter(each -> !unread.contains(each)).toList()),
                          state.nowMillis())));
        };
    if (!state.commits.commit(decision).change().equals(Change.NONE)) {
      unread.forEach(each -> LOG.info("Snapshot {}@{} has expired", known.name(), each.name()));
    }
  }

  /**
   * Gives a disk's store the room for a snapshot, and commits that as pending. Returns the disk.
   */
  private DiskRecord request(
      DiskRecord disk, SnapshotName name, long reserveBytes, boolean scheduled) {
    gateways.requireReplication();
    Supplier<Change> decision =
        () -> Change.put(admit(state.latest(disk), name, reserveBytes, scheduled).values());
    stores.grow(
        disk, state.read(_ -> new StoreSizing(state, decision.get().disks().getFirst()).limit()));
    return state.commits.commit(decision).change().disks().getFirst();
  }

  /**
   * Deletes a snapshot, and returns it as it was. Its sessions end, and its space comes free
   * shortly afterwards.
   */
  public SnapshotView delete(SnapshotName name) {
    SnapshotView last = show(name);
    List<String> warnings =
        state
            .commits
            .commitDisk(
                () -> {
                  DiskRecord disk = state.disk(name.disk());
                  SnapshotRecord snapshot = state.inventory.snapshot(name);
                  List<String> clones = views.of(disk, snapshot).clones();
                  if (!clones.isEmpty()) {
                    throw ManagerException.inUse(
                        "Snapshot %s is still being copied to %s. Delete it when that ends."
                            .formatted(name, String.join(", ", clones)));
                  }
                  return disk.withSnapshots(disk.snapshots().without(snapshot), state.nowMillis());
                })
            .warnings();
    state.update(
        () ->
            state
                .inventory
                .findDisk(name.disk())
                .ifPresent(disk -> state.troubles.clear(disk, Troubles.Work.RESTORE)));
    LOG.info("Deleted snapshot {}", name);
    return last.withWarnings(warnings);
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

  /** Refuses what has to wait for the end of a restore or a clone. */
  public static void requireNotFilling(DiskRecord disk, String change) {
    FillRecord fill = disk.snapshots().fill();
    if (fill != null) {
      throw ManagerException.inUse(
          "Disk %s is still being filled from %s. Wait for that to end, then %s."
              .formatted(disk.name(), fill.source(), change));
    }
  }

  /** Returns the records to commit for a pending snapshot, with the store's limit raised for it. */
  private Map<String, DiskRecord> admit(
      DiskRecord disk, SnapshotName name, long reserveBytes, boolean scheduled) {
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
