package io.sarsen.manager.monitoring;

import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.Overview;
import io.sarsen.manager.api.PoolView;
import io.sarsen.manager.api.Sample;
import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.scheduler.meter.Measurement;
import java.time.Instant;
import java.util.List;

/** Read-only queries for monitoring. */
public final class Monitor {

  /** A disk, and all that it has done since this manager started. */
  public record Totals(DiskView disk, Measurement measurement) {}

  private final ManagerState state;
  private final Views views;

  public Monitor(ManagerState state, Views views) {
    this.state = state;
    this.views = views;
  }

  public Overview overview() {
    state.sync.collect();
    synchronized (state) {
      List<PoolView> pools = state.inventory.pools().stream().map(views::poolWithRoom).toList();
      List<Overview.Disk> disks =
          state.inventory.disks().stream()
              .map(disk -> new Overview.Disk(views.disk(disk, null), state.statistics.now(disk)))
              .toList();
      return new Overview(Instant.EPOCH.plusNanos(state.nowNs()).toString(), pools, disks);
    }
  }

  public List<Sample> samples(String disk) {
    return state.read(inventory -> state.statistics.samples(inventory.disk(disk)));
  }

  public List<Totals> totals() {
    state.sync.collect();
    synchronized (state) {
      return state.inventory.disks().stream()
          .map(disk -> new Totals(views.disk(disk, null), state.statistics.total(disk)))
          .toList();
    }
  }

  /** Throws where there are pools, and none is in service. One bad pool is a matter for alerts. */
  public void requireService() {
    synchronized (state) {
      List<PoolRecord> pools = state.inventory.pools();
      if (!pools.isEmpty() && pools.stream().noneMatch(p -> state.status(p.name()).serving())) {
        throw ManagerException.unavailable("No pool is in service.");
      }
    }
  }
}
