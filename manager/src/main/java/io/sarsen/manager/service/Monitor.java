package io.sarsen.manager.service;

import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.Overview;
import io.sarsen.manager.api.PoolView;
import io.sarsen.manager.api.Problem;
import io.sarsen.manager.api.Sample;
import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.scheduler.meter.Measurement;
import java.time.Instant;
import java.util.List;

/** What those who watch the system ask of the manager. Nothing here changes anything. */
public final class Monitor {

  /** A disk, and all that it has done since this manager started. */
  public record Totals(DiskView disk, Measurement measurement) {}

  private final Ledger ledger;
  private final Views views;

  Monitor(Ledger ledger, Views views) {
    this.ledger = ledger;
    this.views = views;
  }

  public Overview overview() {
    synchronized (ledger) {
      ledger.collect();
      List<PoolView> pools = ledger.inventory.pools().stream().map(views::poolWithRoom).toList();
      List<Overview.Disk> disks =
          ledger.inventory.disks().stream()
              .map(disk -> new Overview.Disk(views.disk(disk, null), ledger.tracks.now(disk)))
              .toList();
      return new Overview(Instant.EPOCH.plusNanos(ledger.nowNs()).toString(), pools, disks);
    }
  }

  public List<Sample> samples(String disk) {
    synchronized (ledger) {
      return ledger.tracks.samples(ledger.inventory.disk(disk));
    }
  }

  public List<Totals> totals() {
    synchronized (ledger) {
      ledger.collect();
      return ledger.inventory.disks().stream()
          .map(disk -> new Totals(views.disk(disk, null), ledger.tracks.total(disk)))
          .toList();
    }
  }

  /** Throws where there are pools, and none is in service. One bad pool is a matter for alerts. */
  public void requireService() {
    synchronized (ledger) {
      List<PoolRecord> pools = ledger.inventory.pools();
      if (!pools.isEmpty() && pools.stream().noneMatch(p -> ledger.status(p.name()).serving())) {
        throw new ManagerException(Problem.Kind.UNAVAILABLE, "No pool is in service.");
      }
    }
  }
}
