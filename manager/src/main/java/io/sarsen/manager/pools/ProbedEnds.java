package io.sarsen.manager.pools;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.catalog.control.PoolStatus;
import io.sarsen.domain.disk.Extent;
import io.sarsen.manager.inventory.Inventory;
import io.sarsen.manager.state.ManagerState;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A pool of release 0.1.0 reaches the ends of its devices, where a host looks for RAID superblocks.
 * Once no disk holds that space, it is erased and taken out of the pool.
 */
final class ProbedEnds {

  private static final Logger LOG = LoggerFactory.getLogger(ProbedEnds.class);

  private final ManagerState state;
  private final Nodes nodes;
  private final Set<UUID> warned = ConcurrentHashMap.newKeySet();

  ProbedEnds(ManagerState state, Nodes nodes) {
    this.state = state;
    this.nodes = nodes;
  }

  /** Says whether there is something to retire, and warns once of a disk that is in the way. */
  boolean areFree(PoolRecord pool) {
    List<Extent> end = of(pool);
    if (end.isEmpty()) {
      return false;
    }
    List<String> holders = holders(pool, end.getFirst());
    if (!holders.isEmpty() && warned.add(pool.id())) {
      LOG.warn(
          "Disk {} reaches the end of pool {}'s devices, where the host could take its data for a"
              + " RAID superblock. Move it to another pool, or enlarge the devices and run 'sarsen"
              + " pool grow {}'",
          String.join(", ", holders),
          pool.name(),
          pool.name());
    }
    return holders.isEmpty();
  }

  /** Returns the part of a pool that a host probes: one extent, or none while that is not known. */
  private List<Extent> of(PoolRecord pool) {
    PoolStatus status = nodes.status(pool);
    Long unprobed = status.unprobedBytes();
    return status.state() != PoolStatus.State.ONLINE
            || unprobed == null
            || unprobed >= pool.sizeBytes()
        ? List.of()
        : List.of(new Extent(unprobed, pool.sizeBytes() - unprobed));
  }

  /** Says whether it could. The caller holds the pool's change lock. */
  boolean retire(PoolRecord pool) {
    List<Extent> end = of(pool);
    if (end.isEmpty()
        || !state.read(inventory -> inventory.space(pool.name()).claim(end.getFirst()))) {
      return false;
    }
    boolean erased = false;
    try {
      nodes.erase(pool, end);
      erased = true;
    } finally {
      boolean shrink = erased;
      state.update(
          () -> {
            state.inventory.space(pool.name()).release(end);
            if (shrink) {
              state.commits.commitNow(
                  Change.put(
                      state.inventory.pool(pool.name()).withSize(end.getFirst().offsetBytes())));
            }
          });
    }
    LOG.info(
        "Pool {} no longer uses its last {} MiB, where the host looks for RAID superblocks",
        pool.name(),
        end.getFirst().lengthBytes() >> 20);
    return true;
  }

  private List<String> holders(PoolRecord pool, Extent end) {
    return state.read(Inventory::disks).stream()
        .filter(
            disk ->
                disk.replicas().stream()
                    .filter(column -> column.pool().equals(pool.name()))
                    .flatMap(column -> column.space().allocated().stream())
                    .anyMatch(extent -> extent.endBytes() > end.offsetBytes()))
        .map(DiskRecord::name)
        .toList();
  }
}
