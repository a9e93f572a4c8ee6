package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.PoolProfile;
import java.util.List;

/**
 * The default rule. The disks that tolerate misses share one delay ratio, the highest that the pool
 * has room for. Each one's measured delay is then grown by what is not yet in the measurements, and
 * must stay within its promise.
 */
final class Forecast {

  /** Covers the chance difference between one window and the next. */
  private static final double MARGIN = 1.1;

  private final PoolProfile pool;
  private final List<Evidence> disks;
  private final int applicant;

  Forecast(PoolProfile pool, List<Evidence> disks, int applicant) {
    this.pool = pool;
    this.disks = disks;
    this.applicant = applicant;
  }

  /** What each disk needs. These fit the pool just if every forecast is within its promise. */
  double[] needs() {
    if (disks.stream().noneMatch(Evidence::isTrusted)) {
      return sharesAt(1);
    }
    double ratio = Shares.fillingRatio(this::sharesAt);
    return sharesAt(Math.min(1, ratio * strain()));
  }

  private double[] sharesAt(double ratio) {
    double[] shares = new double[disks.size()];
    for (int i = 0; i < shares.length; i++) {
      Evidence disk = disks.get(i);
      boolean shared = i == applicant ? Evidence.isStatistical(disk.contract()) : disk.isTrusted();
      shares[i] = Shares.atRatio(disk.contract(), shared ? ratio : 1, pool);
    }
    return shares;
  }

  private double strain() {
    double load = 0;
    double addedLoad = 0;
    double addedBurstNs = 0;
    for (Evidence disk : disks) {
      load += disk.load();
      if (!disk.measured() && disk.contract().hasRate()) {
        addedLoad += DelayBound.rateShare(disk.contract(), pool.cost());
        addedBurstNs += DelayBound.burstCostNs(disk.contract(), pool.cost());
      }
    }
    double growth = (1 - load) / Math.max(1e-3, 1 - load - addedLoad);
    double strain = 0;
    for (Evidence disk : disks) {
      if (disk.isTrusted()) {
        Contract contract = disk.contract();
        strain = Math.max(strain, (disk.delayNs() * growth + addedBurstNs) / contract.latencyNs());
      }
    }
    return MARGIN * strain;
  }
}
