package io.sarsen.manager.placement;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.catalog.control.PoolStatus;
import io.sarsen.domain.disk.Extent;
import io.sarsen.manager.inventory.FreeSpace;
import io.sarsen.manager.inventory.Inventory;
import io.sarsen.manager.state.ManagerState;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gives the space of deleted disks and snapshots back to the file systems under their pools. It
 * erases only what it knows to have been deleted, and never free space as such: after an import of
 * an old catalog, that may hold disks.
 */
public record SpaceReclaimer(ManagerState state, Nodes nodes) {

  private static final Logger LOG = LoggerFactory.getLogger(SpaceReclaimer.class);

  /**
   * Removes a withdrawn disk from the catalog, and holds its extents back from other disks. Erasing
   * them first would let a crash leave the disk in place with its data gone.
   */
  public Map<PoolRecord, List<Extent>> remove(DiskRecord disk) {
    synchronized (state) {
      DiskRecord latest = state.inventory.disk(disk.name());
      state.commit(Change.remove(latest));
      Map<PoolRecord, List<Extent>> held = new HashMap<>();
      for (ReplicaRecord column : latest.replicas()) {
        FreeSpace space = state.inventory.space(column.pool());
        PoolStatus status = state.status(column.pool());
        if (status.givesSpaceBack()) {
          held.put(
              state.inventory.pool(column.pool()),
              column.space().allocated().stream().filter(space::claim).toList());
        } else if (!status.serving()) {
          space.markUnerased(column.space().allocated());
        }
      }
      return held;
    }
  }

  /**
   * Erases what {@link #remove} held back and frees it, and returns a warning for each failure. It
   * does not insist on the manifests, since a full file system may have no room for them yet.
   */
  public List<String> reclaim(Map<PoolRecord, List<Extent>> held) {
    List<String> warnings = new ArrayList<>();
    held.forEach((pool, extents) -> erase(pool, extents, () -> {}).ifPresent(warnings::add));
    // On a full file system there may have been no room for that before.
    state.eraseOldSecrets();
    return warnings;
  }

  /** Erases what could not be while its pool was away. One thread calls it periodically. */
  public void eraseLeftovers() {
    for (PoolRecord pool : state.read(Inventory::pools)) {
      Optional<Extent> next = claimLeftover(pool);
      while (next.isPresent() && eraseAndFree(pool, List.of(next.get())).isEmpty()) {
        next = claimLeftover(pool);
      }
    }
  }

  /** A quarter of the free space at most, so that snapshots do not run out of it meanwhile. */
  private Optional<Extent> claimLeftover(PoolRecord known) {
    synchronized (state) {
      return state
          .inventory
          .findPool(known.name())
          .filter(pool -> pool.finished() && pool.id().equals(known.id()))
          .filter(pool -> state.status(pool.name()).serving())
          .map(pool -> state.inventory.space(pool.name()))
          .flatMap(space -> space.claimUnerased(space.freeBytes() / 4));
    }
  }

  /**
   * Erases and frees extents that the caller holds, or says why that has to be tried again. The
   * devices must stop naming them first, or a recovered catalog would take the zeros for data.
   */
  public Optional<String> eraseAndFree(PoolRecord pool, List<Extent> extents) {
    return erase(pool, extents, () -> state.manifests.require(pool));
  }

  private Optional<String> erase(PoolRecord pool, List<Extent> extents, Runnable first) {
    boolean done = false;
    try {
      PoolStatus status = state.read(_ -> state.status(pool.name()));
      if (status.givesSpaceBack()) {
        first.run();
        nodes.erase(pool, extents);
      }
      done = status.givesSpaceBack() || status.serving();
      return Optional.empty();
    } catch (RuntimeException e) {
      String warning =
          "The files of pool %s keep the space until it can be erased. %s"
              .formatted(pool.name(), e.getMessage());
      LOG.info("{}", warning);
      return Optional.of(warning);
    } finally {
      synchronized (state) {
        state.inventory.release(pool, extents, done);
      }
    }
  }
}
