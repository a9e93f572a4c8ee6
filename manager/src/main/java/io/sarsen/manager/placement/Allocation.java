package io.sarsen.manager.placement;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.ReplicaSpace;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.manager.state.ManagerState;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;

/**
 * The space that a change to a disk needs, set aside until the change is committed. Preparing it
 * can take long, so that is done without the manager's lock, while the replicas' states may change.
 */
public final class Allocation {
  private final ManagerState state;
  private final Map<PoolRecord, List<Extent>> taken = new LinkedHashMap<>();
  private final Map<PoolRecord, List<Extent>> toErase = new LinkedHashMap<>();
  private final Map<String, List<Extent>> added = new HashMap<>();
  private final Set<String> newPools = new LinkedHashSet<>();
  private DiskRecord planned;
  private boolean stored;

  /** The pools that are down, whose stale replicas grow all the same. */
  private final Set<String> unprepared = new LinkedHashSet<>();

  /**
   * Takes what the replicas of this record lack. The caller holds the lock, and has seen to the
   * room.
   */
  public Allocation(ManagerState state, DiskRecord wanted) {
    this.state = state;
    planned = wanted;
    List<ReplicaRecord> live =
        wanted.replicas().stream().filter(each -> each.state() != ReplicaState.RELEASING).toList();
    live.forEach(this::grow);
    for (ReplicaRecord replica : live) {
      // An empty bitmap says that no other replica differs, which only holds if there is none yet.
      boolean alone =
          live.stream()
                  .filter(
                      other ->
                          other.column() == replica.column() && !newPools.contains(other.pool()))
                  .count()
              == 1;
      if (wanted.redundancy().copies() > 1
          && replica.space().bitmap() == null
          && (newPools.contains(replica.pool()) || (alone && !newPools.isEmpty()))
          && state.inventory.space(replica.pool()).freeBytes() > 0) {
        ReplicaRecord grown = planned.replica(replica.pool());
        Extent bitmap = take(replica.pool(), Extent.UNIT_BYTES, List.of(), true).getFirst();
        planned = planned.withReplica(grown.withSpace(grown.space().withBitmap(bitmap)));
      }
    }
  }

  public Set<String> newPools() {
    return newPools;
  }

  /**
   * Prepares the space, and then has the change committed under the lock. If either fails, the
   * space is free again.
   */
  public Change commit(Nodes nodes, Supplier<Change> admitted) {
    try {
      for (PoolRecord pool : taken.keySet()) {
        if (unprepared.contains(pool.name())) {
          continue;
        }
        state.manifests.require(pool);
        // Either call waits for what an earlier manager left running there, which could wipe the
        // data.
        if (toErase.containsKey(pool)) {
          nodes.erase(pool, toErase.get(pool));
        } else {
          nodes.fence(pool);
        }
      }
      Supplier<Change> commit =
          () ->
              state.read(
                  _ -> {
                    Change change = admitted.get();
                    state.commit(change);
                    stored = true;
                    return change;
                  });
      List<PoolRecord> written =
          toErase.keySet().stream().filter(pool -> !unprepared.contains(pool.name())).toList();
      // Hosts may write to the space as soon as it is committed, so the devices name it before.
      return written.isEmpty()
          ? commit.get()
          : state.manifests.whileProposing(
              state.read(_ -> admitted.get().disks().getFirst()), written, commit);
    } finally {
      if (!stored) {
        release();
      }
    }
  }

  public DiskRecord planned() {
    return planned;
  }

  /**
   * Gives the new replicas and the new space to the disk's latest record, whose snapshot store may
   * have grown meanwhile.
   */
  public DiskRecord applyTo(DiskRecord latest) {
    DiskRecord disk = latest;
    for (PoolRecord pool : taken.keySet()) {
      ReplicaRecord grown = planned.replica(pool.name());
      ReplicaRecord present = latest.findReplica(pool.name()).orElse(null);
      Extent bitmap = grown.space().bitmap();
      if (newPools.contains(pool.name())) {
        disk = disk.withReplica(grown);
      } else if (present == null || present.state() == ReplicaState.RELEASING) {
        // Its release would not free the space that was taken for it.
        throw ManagerException.inUse(
            "The copy on pool " + pool.name() + " has changed. Try again.");
      } else {
        ReplicaSpace longer = present.space().plus(added.getOrDefault(pool.name(), List.of()));
        disk =
            disk.withReplica(
                present.withSpace(bitmap == null ? longer : longer.withBitmap(bitmap)));
      }
    }
    for (String pool : unprepared) {
      disk = withUnerasedEnd(disk, pool);
    }
    for (ReplicaRecord replica : disk.replicas()) {
      if (replica.state() != ReplicaState.RELEASING
          && replica.space().sizeBytes() < disk.columnBytes()) {
        throw ManagerException.inUse(
            "The snapshots of disk " + disk.name() + " have grown meanwhile. Try again.");
      }
    }
    return disk;
  }

  /**
   * A new generation voids any report that it has caught up, which knew nothing of the new space.
   */
  private DiskRecord withUnerasedEnd(DiskRecord disk, String pool) {
    ReplicaRecord replica =
        disk.findReplica(pool)
            .filter(found -> found.state() == ReplicaState.STALE)
            .orElseThrow(
                () ->
                    ManagerException.inUse(
                        "The copy on pool " + pool + " has changed. Try again."));
    long syncedBytes = Math.min(replica.sync().syncedBytes(), state.disk(disk.name()).spanBytes());
    return disk.withSync(pool, sync -> sync.syncedUpTo(syncedBytes))
        .withState(pool, ReplicaState.STALE, state.nowMillis());
  }

  /** A new, stale replica is overwritten by its rebuild before it is ever read. */
  private void grow(ReplicaRecord replica) {
    long lacking = planned.columnBytes() - replica.space().sizeBytes();
    boolean isNew = replica.space().extents().isEmpty();
    if (isNew) {
      newPools.add(replica.pool());
    }
    if (lacking > 0
        && !isNew
        && replica.state() == ReplicaState.STALE
        && !state.status(replica.pool()).serving()) {
      unprepared.add(replica.pool());
    }
    if (lacking > 0) {
      List<Extent> extents =
          take(replica.pool(), lacking, replica.space().extents(), !isNew || replica.inSync());
      added.put(replica.pool(), extents);
      planned = planned.withReplica(replica.withSpace(replica.space().plus(extents)));
    }
  }

  private List<Extent> take(String name, long bytes, List<Extent> owned, boolean erased) {
    PoolRecord pool = state.inventory.pool(name);
    List<Extent> extents = state.inventory.space(name).take(bytes, owned);
    taken.computeIfAbsent(pool, _ -> new ArrayList<>()).addAll(extents);
    if (erased) {
      toErase.computeIfAbsent(pool, _ -> new ArrayList<>()).addAll(extents);
    }
    return extents;
  }

  private void release() {
    synchronized (state) {
      taken.forEach((pool, extents) -> state.inventory.release(pool, extents));
    }
  }
}
