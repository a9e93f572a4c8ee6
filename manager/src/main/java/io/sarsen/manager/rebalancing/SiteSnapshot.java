package io.sarsen.manager.rebalancing;

import static java.util.Objects.requireNonNull;

import io.sarsen.admission.Admission;
import io.sarsen.admission.History;
import io.sarsen.admission.PoolState;
import io.sarsen.admission.Tenant;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.PoolRole;
import io.sarsen.catalog.control.PoolStatus;
import io.sarsen.manager.placement.Families;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.planner.rebalance.Site;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.PoolProfile;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The system at one moment, as the rebalancing loop sees it. Pools that are down are left out. */
final class SiteSnapshot implements Site.AdmissionCheck {

  private final ManagerState state;
  private final Map<String, DiskRecord> disks = new HashMap<>();
  private final Map<String, PoolProfile> profiles = new HashMap<>();

  SiteSnapshot(ManagerState state) {
    this.state = state;
  }

  /** A disk counts as measured only on the pool where it is, as it will when it really moves. */
  @Override
  public boolean admits(String pool, List<Site.Column> present, Site.Column newcomer) {
    DiskRecord disk = requireNonNull(disks.get(newcomer.disk()));
    Contract contract = disk.columnContract();
    if (!contract.hasRate()) {
      return true;
    }
    PoolProfile profile = requireNonNull(profiles.get(pool));
    return state.read(
        _ -> {
          List<Tenant> tenants =
              present.stream().map(store -> tenant(store, pool, profile)).toList();
          PoolState poolState = new PoolState(pool, profile, tenants, state.nowNs());
          return state.admission.fits(poolState, newcomer.disk(), contract);
        });
  }

  private Tenant tenant(Site.Column store, String pool, PoolProfile profile) {
    DiskRecord disk = requireNonNull(disks.get(store.disk()));
    Contract contract = disk.columnContract();
    if (store.pool().equals(pool)) {
      return state.tenant(disk, pool);
    }
    double share = Math.min(1, Admission.deterministicShare(contract, profile));
    return new Tenant(disk.name(), contract, share, new History());
  }

  /**
   * The caller holds the manager's lock. With {@code draining}, that pool alone is to be emptied.
   */
  Site take(long windowNs, @Nullable String draining) {
    for (PoolRecord pool : state.inventory.pools()) {
      PoolProfile profile = state.status(pool.name()).profile();
      if (profile != null) {
        profiles.put(pool.name(), profile);
      }
    }
    List<Site.Pool> pools = new ArrayList<>();
    List<Site.Column> stores = new ArrayList<>();
    for (PoolRecord pool : state.inventory.pools()) {
      String name = pool.name();
      PoolProfile profile = profiles.get(name);
      if (profile != null) {
        List<Site.Column> own =
            state.inventory.disksOn(name).stream()
                .filter(disk -> disk.pools().contains(name))
                .map(disk -> store(disk, name, windowNs))
                .toList();
        long usedBytes = own.stream().mapToLong(Site.Column::sizeBytes).sum();
        long capacityBytes = usedBytes + state.inventory.space(name).freeBytes();
        // On a single server, another pool is enough for a copy.
        String node = pool.node().equals(PoolRecord.STANDALONE_NODE) ? "/" + name : pool.node();
        pools.add(new Site.Pool(name, role(pool, draining), capacityBytes, profile.cost(), node));
        stores.addAll(own);
      }
    }
    return new Site(pools, stores, this);
  }

  private Site.Column store(DiskRecord disk, String pool, long windowNs) {
    disks.put(disk.name(), disk);
    return new Site.Column(
        disk.name(),
        pool,
        disk.replicaBytes(),
        state.workloads.columnDemand(disk, windowNs),
        disk.columnContract().iops(),
        !disk.moving()
            && disk.whole()
            && profiles.keySet().containsAll(disk.pools())
            && !new Families(state.inventory).isTied(disk),
        disk.replica(pool).copy());
  }

  private Site.Role role(PoolRecord pool, @Nullable String draining) {
    if (pool.name().equals(draining) || (draining == null && pool.role() == PoolRole.DRAINED)) {
      return Site.Role.DRAINED;
    }
    if (pool.role() == PoolRole.DRAINED
        || state.status(pool.name()).state() != PoolStatus.State.ONLINE) {
      return Site.Role.CLOSED;
    }
    return pool.role() == PoolRole.SPARE ? Site.Role.SPARE : Site.Role.REGULAR;
  }
}
