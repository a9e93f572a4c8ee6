package io.sarsen.manager.state;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.catalog.control.PoolStatus;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Fences the hosts of each disk that may have lost acknowledged writes, before the disk takes
 * writes again. Such a host would take its next flush as covering them. A disk takes writes again
 * when its pool is repaired, or when a copy that was rebuilt from that pool takes its place.
 */
public final class LostWrites {
  private static final Logger LOG = LoggerFactory.getLogger(LostWrites.class);

  private final ManagerState state;
  private final Nodes nodes;
  private final Gateways gateways;

  /** By NAA id, the disks that have been dealt with since their pools failed. */
  private final Set<String> fenced = ConcurrentHashMap.newKeySet();

  LostWrites(ManagerState state, Nodes nodes, Gateways gateways) {
    this.state = state;
    this.nodes = nodes;
    this.gateways = gateways;
  }

  /** Says whether a disk's hosts have yet to be fenced. The caller holds the manager's lock. */
  public boolean isFenceDue(DiskRecord disk) {
    return hasLostWrites(disk) && !fenced.contains(disk.naa());
  }

  /** Fences the hosts of the disks whose pools have failed. One thread calls it periodically. */
  public void fenceDue() {
    List<DiskRecord> affected =
        state.read(
            inventory ->
                inventory.pools().stream()
                    .filter(pool -> hasFailed(pool.name()))
                    .flatMap(pool -> inventory.disksOn(pool.name()).stream())
                    .filter(this::hasLostWrites)
                    .toList());
    fenced.retainAll(affected.stream().map(DiskRecord::naa).collect(Collectors.toSet()));
    for (DiskRecord disk : affected) {
      try {
        if (!fenced.contains(disk.naa())) {
          fenceIfUnflushed(disk);
          fenced.add(disk.naa());
        }
      } catch (ManagerException e) {
        LOG.debug("The hosts of disk {} are not fenced yet", disk.name(), e);
      }
    }
  }

  /**
   * Fences the hosts of the disks that a repair would put back into service with writes missing. It
   * throws if it cannot. A copy that is out of service is no help, since it is not the one read.
   */
  public void fenceBeforeRepair(PoolRecord pool) {
    boolean failed = nodes.currentStatus(pool).state() == PoolStatus.State.FAILED;
    Predicate<String> cannotHelp =
        other -> other.equals(pool.name()) || !state.status(other).serving();
    List<DiskRecord> affected =
        state.read(
            inventory ->
                inventory.disksOn(pool.name()).stream()
                    .filter(disk -> disk.replica(pool.name()).inSync())
                    .filter(disk -> inSyncBeside(disk, pool.name()).allMatch(cannotHelp))
                    .toList());
    for (DiskRecord disk : affected) {
      if (pool.versions().outdated() && !disk.canSpare(pool.name())) {
        // An older image lacks flushed writes too. The disk is not served while the pool is held.
        if (hasHosts(disk)) {
          gateways.requireRescan(disk);
        }
      } else if (failed) {
        fenceIfUnflushed(disk);
      }
      fenced.remove(disk.naa());
    }
  }

  private void fenceIfUnflushed(DiskRecord disk) {
    if (hasHosts(disk)) {
      gateways.fenceIfUnflushed(disk);
    }
  }

  /** Says whether a disk may have hosts. Its gateway may know of one that is not stored yet. */
  private boolean hasHosts(DiskRecord disk) {
    return gateways.isServed(disk) || !state.catalog.attachments(disk.naa()).hosts().isEmpty();
  }

  /** Says whether, in some column, every replica in sync lies on a pool that has failed. */
  private boolean hasLostWrites(DiskRecord disk) {
    return !disk.readableFrom(pool -> !hasFailed(pool));
  }

  /** Names the pools of the replicas in sync of the column that lies on this pool. */
  private static Stream<String> inSyncBeside(DiskRecord disk, String pool) {
    return disk.column(disk.replica(pool).column()).stream()
        .filter(ReplicaRecord::inSync)
        .map(ReplicaRecord::pool);
  }

  private boolean hasFailed(String pool) {
    return nodes.status(state.inventory.pool(pool)).state() == PoolStatus.State.FAILED;
  }
}
