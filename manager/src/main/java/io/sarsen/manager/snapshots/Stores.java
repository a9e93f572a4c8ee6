package io.sarsen.manager.snapshots;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.SnapshotsRecord;
import io.sarsen.catalog.StoreRecord;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.manager.placement.Allocation;
import io.sarsen.manager.placement.SpaceReclaimer;
import io.sarsen.manager.placement.StoreSizing;
import io.sarsen.manager.state.ManagerState;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Grows and shrinks snapshot stores, in steps that a crash can interrupt anywhere. The caller holds
 * the disk's lock, and not the manager's.
 *
 * <p>To grow, space is added, the manifests name it, and only then is the limit raised. To shrink,
 * the limit is lowered; once the gateway has emptied the end, that is cut off; and once it has no
 * request there, the space is freed.
 */
record Stores(ManagerState state, Nodes nodes) {

  private static final long MIN_STEP_BYTES = 16 << 20;

  /** Well within the 15 s that a gateway waits for space before it gives a snapshot up. */
  private static final double STEP_NS = 2e9;

  private static final int MAX_STEP_GROWTH = 8;

  /**
   * The next step for a disk's store, if it needs one. The caller holds the manager's lock, and
   * runs it without.
   */
  Optional<Runnable> nextStep(DiskRecord disk) {
    SnapshotsRecord snapshots = disk.snapshots();
    StoreRecord store = snapshots.store();
    Optional<StoreReport> current = state.stores.current(disk);
    if (!withReleased(disk).isEmpty()
        && current.filter(report -> report.drainedRevision() == report.revision()).isPresent()) {
      return Optional.of(() -> free(disk));
    }
    if (store.id() == 0 || state.stores.latest(disk).isEmpty()) {
      return Optional.empty();
    }
    StoreSizing sizing = new StoreSizing(state, disk);
    boolean empty =
        snapshots.kept().isEmpty()
            && snapshots.fill() == null
            && state.stores.latest(disk).orElseThrow().empty();
    long limit = empty ? 0 : sizing.limit();
    boolean exhausted = !empty && limit == sizing.maxColumnBytes();
    if (limit > store.areas().storeBytes()) {
      return Optional.of(
          () -> {
            grow(disk.name(), limit);
            setLimit(disk.name(), limit, false);
          });
    }
    if (limit != store.limitBytes() || exhausted != store.exhausted()) {
      return Optional.of(() -> setLimit(disk.name(), limit, exhausted));
    }
    boolean endIsEmpty = current.filter(report -> report.fitsIn(limit * disk.width())).isPresent();
    return limit < store.areas().storeBytes() && endIsEmpty && isAtRest(disk)
        ? Optional.of(() -> cut(disk))
        : Optional.empty();
  }

  /** Raises the limit if it is due. It may run while the disk is being enlarged. */
  void growIfDue(String name) {
    long limit;
    synchronized (state) {
      DiskRecord disk = state.disk(name);
      limit = new StoreSizing(state, disk).limit();
      if (state.stores.latest(disk).isEmpty()
          || disk.snapshots().kept().isEmpty()
          || limit <= disk.snapshots().store().limitBytes()) {
        return;
      }
    }
    grow(name, limit);
    setLimit(name, limit, false);
  }

  /**
   * Gives each column of the store up to this much space, the last of which the gateway may not use
   * yet. Zeroing can take hours, so snapshots that are waiting for it get it in short steps.
   */
  void grow(String name, long columnBytes) {
    long stepBytes = state.disk(name).snapshots().kept().isEmpty() ? columnBytes : MIN_STEP_BYTES;
    while (true) {
      long startNs = state.monotonicNs();
      long bytes =
          Math.min(
              columnBytes, state.disk(name).snapshots().store().areas().storeBytes() + stepBytes);
      if (!growTo(name, bytes) || bytes == columnBytes) {
        return;
      }
      setLimit(name, bytes, false);
      double growth =
          Math.min(MAX_STEP_GROWTH, STEP_NS / Math.max(1, state.monotonicNs() - startNs));
      stepBytes =
          Math.max(
              MIN_STEP_BYTES, (long) (growth * stepBytes) / Extent.UNIT_BYTES * Extent.UNIT_BYTES);
    }
  }

  /** False if it has that much, or can get no more. */
  private boolean growTo(String name, long columnBytes) {
    Allocation space;
    long bytes;
    synchronized (state) {
      DiskRecord disk = state.disk(name);
      bytes = Math.min(columnBytes, new StoreSizing(state, disk).maxColumnBytes());
      if (bytes <= disk.snapshots().store().areas().storeBytes()) {
        return false;
      }
      space = new Allocation(state, disk.withStoreBytes(bytes, state.nowMillis()));
    }
    Change change =
        space.commit(
            nodes,
            () ->
                Change.put(
                    List.of(
                        space.applyTo(state.disk(name).withStoreBytes(bytes, state.nowMillis())))));
    state.manifests.save(change.disks().getFirst().allocatedPools());
    state.sync.serve(change.disks());
    return true;
  }

  private void setLimit(String name, long limit, boolean exhausted) {
    synchronized (state) {
      DiskRecord disk = state.disk(name);
      StoreRecord store = disk.snapshots().store();
      commit(
          disk.withSnapshots(
              disk.snapshots()
                  .withStore(
                      store.withLimit(Math.min(limit, store.areas().storeBytes()), exhausted)),
              state.nowMillis()));
    }
    state.sync.serve(List.of(state.disk(name)));
  }

  private void cut(DiskRecord reported) {
    synchronized (state) {
      DiskRecord disk = state.disk(reported.name());
      if (disk.snapshots().equals(reported.snapshots()) && isAtRest(disk)) {
        commit(disk.withStoreBytes(disk.snapshots().store().limitBytes(), state.nowMillis()));
      }
    }
    state.sync.serve(List.of(reported));
  }

  private void free(DiskRecord reported) {
    Map<PoolRecord, List<Extent>> held = new LinkedHashMap<>();
    synchronized (state) {
      DiskRecord disk = state.disk(reported.name());
      for (ReplicaRecord replica : withReleased(disk)) {
        held.put(state.inventory.pool(replica.pool()), replica.space().released());
        disk = disk.withReplica(replica.withSpace(replica.space().withoutReleased()));
      }
      commit(disk.withSnapshots(disk.snapshots(), state.nowMillis()));
    }
    state.sync.serve(List.of(reported));
    held.forEach(new SpaceReclaimer(state, nodes)::eraseAndFree);
  }

  private void commit(DiskRecord disk) {
    state.commit(Change.put(List.of(disk)));
  }

  /** A replica that is being released takes all its space with it. */
  private static List<ReplicaRecord> withReleased(DiskRecord disk) {
    return disk.replicas().stream()
        .filter(
            each -> !each.space().released().isEmpty() && each.state() != ReplicaState.RELEASING)
        .toList();
  }

  /** No rebuild or scrub is going through the addresses that would go. */
  private static boolean isAtRest(DiskRecord disk) {
    return !disk.moving()
        && disk.redundancy().runningScrub() == 0
        && disk.replicas().stream().allMatch(ReplicaRecord::inSync);
  }
}
