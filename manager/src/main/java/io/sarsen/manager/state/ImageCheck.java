package io.sarsen.manager.state;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.Manifest;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.PoolVersions;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.ReplicaState;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finds a catalog or a pool that has been put back from an older image, by the version of the
 * pool's manifest. The caller holds the manager's lock.
 */
record ImageCheck(ManagerState state) {
  private static final Logger LOG = LoggerFactory.getLogger(ImageCheck.class);

  /**
   * Makes stale each replica that the devices do not prove current, and says whether the manifest
   * that was found may be overwritten. It throws while the pool is held as an older image.
   */
  boolean verify(PoolRecord pool, ManifestState known, Optional<Manifest> found) {
    if (found.filter(manifest -> manifest.isLaterThan(pool.versions().issued())).isPresent()) {
      LOG.warn(
          "The catalog is older than the record on pool {}. It is checked as an import is",
          pool.name());
      state.storeAsIs(
          Change.put(
              state.inventory.pools().stream().map(each -> each.withImported(true)).toList(),
              state.inventory.disks()));
      return false;
    }
    long floor = Math.max(pool.versions().confirmed(), known.storedVersion);
    boolean older = found.map(manifest -> manifest.isEarlierThan(floor)).orElse(floor > 0);
    List<DiskRecord> changed = new ArrayList<>();
    List<DiskRecord> needing = new ArrayList<>();
    for (DiskRecord disk : older ? state.inventory.disksOn(pool.name()) : List.<DiskRecord>of()) {
      ReplicaRecord replica = disk.findReplica(pool.name()).orElse(null);
      if (replica == null || replica.state() == ReplicaState.RELEASING) {
        continue;
      }
      if (replica.inSync() && !hasProvenTwin(disk, replica)) {
        needing.add(disk);
      } else if (replica.state().isRequired() || !pool.versions().outdated()) {
        LOG.warn(
            "Pool {} is an older image, so disk {} is copied to it again",
            pool.name(),
            disk.name());
        changed.add(
            disk.withUntrusted(pool.name(), heldBytes(found, disk, replica), state.nowMillis()));
      }
    }
    boolean accepted = known.accepted && (pool.versions().outdated() || found.isEmpty());
    boolean held = needing.stream().anyMatch(disk -> !accepted || disk.canSpare(pool.name()));
    if (!changed.isEmpty()) {
      state.store(Change.put(changed));
      known.awaited = true;
    }
    if (held != pool.versions().outdated()) {
      PoolRecord latest = state.inventory.pool(pool.name());
      // A cluster's gateways look at a pool again only when one of its disks is committed.
      state.storeAsIs(
          Change.put(
              List.of(
                  latest.withVersions(new PoolVersions(latest.versions().issued(), floor, held))),
              List.copyOf(state.inventory.disksOn(pool.name()))));
      known.awaited = true;
    }
    if (held) {
      throw ManagerException.unavailable(whyHeld(pool.name(), needing, found.isPresent()));
    }
    return true;
  }

  private boolean hasProvenTwin(DiskRecord disk, ReplicaRecord replica) {
    int column = replica.column();
    return disk.replicas().stream()
        .filter(each -> each.column() == column && each.inSync())
        .map(ReplicaRecord::pool)
        .anyMatch(
            other ->
                !other.equals(replica.pool())
                    && state.manifests.isProven(other)
                    && state.status(other).serving());
  }

  /**
   * Returns how much of a replica holds its disk's data in an older image. Space that the disk got
   * after the image was taken has an earlier tenant's data in it.
   */
  private static long heldBytes(Optional<Manifest> image, DiskRecord disk, ReplicaRecord now) {
    return image.stream()
        .flatMap(manifest -> manifest.disks().stream())
        .filter(then -> then.naa().equals(disk.naa()))
        .flatMapToLong(
            then ->
                then.findReplica(now.pool()).stream()
                    .filter(
                        old ->
                            old.space()
                                .extents()
                                .equals(
                                    Extent.slice(
                                        now.space().extents(), 0, old.space().sizeBytes())))
                    .mapToLong(then::heldBytes))
        .sum();
  }

  private static String whyHeld(String pool, List<DiskRecord> needing, boolean hasManifest) {
    String cause =
        hasManifest
            ? "Its devices are an older image than the catalog knows."
            : "Its record of its disks is gone, so one of its devices may be an older image.";
    return needing.stream()
        .filter(disk -> disk.canSpare(pool))
        .findFirst()
        .map(
            disk ->
                "%s Disk %s waits for its other copy. If that is lost, give 'sarsen disk salvage %s --pool %s'."
                    .formatted(cause, disk.name(), disk.name(), pool))
        .orElse(
            "%s Disk %s may lack writes. Put the latest devices back, or use these with 'sarsen pool repair %s'."
                .formatted(cause, needing.getFirst().name(), pool));
  }
}
