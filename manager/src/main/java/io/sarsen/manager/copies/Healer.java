package io.sarsen.manager.copies;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.catalog.control.Problem;
import io.sarsen.catalog.control.RefusedException;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.manager.inventory.Inventory;
import io.sarsen.manager.placement.Allocation;
import io.sarsen.manager.placement.Placement;
import io.sarsen.manager.placement.PoolChooser;
import io.sarsen.manager.state.ChangeLocks;
import io.sarsen.manager.state.ManagerState;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes a new replica for each that was forgotten or has been stale for too long, where one fits.
 */
public final class Healer {
  private static final Logger LOG = LoggerFactory.getLogger(Healer.class);

  private final ManagerState state;
  private final Placement placement;
  private final Nodes nodes;
  private final ChangeLocks locks;

  public Healer(ManagerState state, Placement placement, Nodes nodes, ChangeLocks locks) {
    this.state = state;
    this.placement = placement;
    this.nodes = nodes;
    this.locks = locks;
  }

  /** One thread calls it periodically. */
  public void healAll() {
    for (DiskRecord disk : state.read(Inventory::replicatedDisks)) {
      try {
        if (!disk.whole() && state.read(_ -> wanted(disk.name())).isPresent()) {
          state.sync.serve(locks.holding(disk.name(), () -> heal(disk.name())));
        }
      } catch (ManagerException | UncheckedIOException e) {
        noteShortage(disk, e);
      }
    }
  }

  /**
   * The pools that have failed only by a loss of power, and hold nothing that is not copied again.
   */
  public List<String> repairablePools() {
    synchronized (state) {
      return state.inventory.pools().stream()
          .map(PoolRecord::name)
          .filter(
              pool ->
                  state.status(pool).interrupted()
                      && !state.inventory.disksOn(pool).isEmpty()
                      && state.inventory.disksOn(pool).stream()
                          .noneMatch(disk -> disk.replica(pool).state().isRequired()))
          .toList();
    }
  }

  private List<DiskRecord> heal(String name) {
    Allocation space;
    List<ReplicaRecord> overdue;
    synchronized (state) {
      Optional<DiskRecord> wanted = wanted(name);
      if (wanted.isEmpty()) {
        return List.of();
      }
      overdue = overdue(state.disk(name));
      DiskRecord disk = new PoolChooser(state).complete(wanted.get());
      placement.requireSpace(disk);
      var _ =
          placement.admitReplicas(
              disk,
              disk.members().stream()
                  .filter(each -> each.space().extents().isEmpty())
                  .map(ReplicaRecord::pool)
                  .toList());
      space = new Allocation(state, disk);
    }
    Change change =
        space.commit(
            nodes,
            () ->
                Change.put(
                    placement
                        .admitReplicas(
                            space.applyTo(release(state.disk(name), overdue)), space.newPools())
                        .values()));
    synchronized (state) {
      state.progress.setShortage(change.disks().getFirst(), null);
    }
    LOG.info("Disk {} gets a new copy on {}", name, String.join(", ", space.newPools()));
    return change.disks();
  }

  /** The disk without its overdue replicas, if it then lacks one and has a source for it. */
  private Optional<DiskRecord> wanted(String name) {
    return state
        .servable(name)
        .filter(disk -> !disk.moving() && state.isOnline(disk))
        .map(disk -> release(disk, overdue(disk)))
        .filter(disk -> disk.members().size() < disk.redundancy().copies() * disk.width());
  }

  private List<ReplicaRecord> overdue(DiskRecord disk) {
    long waitNs = TimeUnit.SECONDS.toNanos(disk.redundancy().replaceAfterSeconds());
    return disk.members().stream()
        .filter(
            each ->
                waitNs > 0
                    && each.state() == ReplicaState.STALE
                    && state.progress.stagnantNs(disk, each) >= waitNs
                    && state
                        .progress
                        .report(disk, each)
                        .filter(report -> !report.isAttached())
                        .isPresent())
        .toList();
  }

  private DiskRecord release(DiskRecord disk, List<ReplicaRecord> overdue) {
    DiskRecord rest = disk;
    for (ReplicaRecord replica : overdue) {
      if (disk.findReplica(replica.pool())
          .filter(now -> now.generation() == replica.generation())
          .isEmpty()) {
        throw ManagerException.inUse("Its copy on pool " + replica.pool() + " has changed.");
      }
      rest = rest.withState(replica.pool(), ReplicaState.RELEASING, state.nowMillis());
    }
    return rest;
  }

  private void noteShortage(DiskRecord disk, RuntimeException e) {
    if (e instanceof ManagerException refused && refused.kind() == Problem.Kind.IN_USE) {
      return;
    }
    String why =
        e instanceof RefusedException refused ? refused.reason() : String.valueOf(e.getMessage());
    synchronized (state) {
      if (state.progress.shortage(disk) == null) {
        LOG.warn("Disk {} cannot get a new copy: {}", disk.name(), why);
      }
      state.progress.setShortage(disk, why);
    }
  }
}
