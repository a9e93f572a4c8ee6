package io.sarsen.manager.state;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.PoolVersions;
import io.sarsen.manager.inventory.Inventory;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Gives each commit a version above that of every record, and at least the time in milliseconds.
 * The manager's lock guards it.
 */
final class Versions {
  private final Inventory inventory;
  private long highest;

  Versions(Inventory inventory) {
    this.inventory = inventory;
    notice(inventory.pools(), inventory.disks());
  }

  /** Returns a version above that of every commit so far, and below that of the next. */
  long ofProposal() {
    return highest + 1;
  }

  /**
   * Gives a change its version, in its disks and in the pools whose manifests it outdates. A record
   * that is not yet known to be the latest keeps its own, or it could overtake a later one.
   *
   * @param isChecked whether a pool's manifest has been compared with this catalog
   */
  Change stamp(Change change, Set<String> outdated, Predicate<String> isChecked, long nowMillis) {
    notice(change.pools(), change.disks());
    long version = Math.max(ofProposal() + 1, nowMillis);
    highest = version;
    Map<String, PoolRecord> pools = new LinkedHashMap<>();
    change.pools().forEach(pool -> pools.put(pool.name(), withKnownVersions(pool)));
    for (String name : outdated) {
      PoolRecord pool = pools.containsKey(name) ? pools.get(name) : inventory.pool(name);
      if (pool.finished() && isChecked.test(name)) {
        pools.put(name, pool.withVersions(pool.versions().atLeast(version, 0)));
      }
    }
    Predicate<String> isImported =
        name -> (pools.containsKey(name) ? pools.get(name) : inventory.pool(name)).imported();
    return new Change(
        List.copyOf(pools.values()),
        change.disks().stream()
            .map(
                disk ->
                    disk.pools().stream().anyMatch(isImported) ? disk : disk.withVersion(version))
            .toList(),
        change.removedPools(),
        change.removedDisks());
  }

  /**
   * Returns a pool's record with versions no lower than the catalog has, since one that is read
   * from a manifest may be older.
   */
  private PoolRecord withKnownVersions(PoolRecord pool) {
    PoolVersions given = pool.versions();
    return inventory
        .findPool(pool.name())
        .filter(known -> pool.finished() && known.id().equals(pool.id()))
        .map(
            known -> pool.withVersions(known.versions().atLeast(given.issued(), given.confirmed())))
        .orElse(pool);
  }

  private void notice(List<PoolRecord> pools, List<DiskRecord> disks) {
    pools.forEach(pool -> highest = Math.max(highest, pool.versions().issued()));
    disks.forEach(disk -> highest = Math.max(highest, disk.version()));
  }
}
