package io.sarsen.admission;

import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.PoolProfile;
import java.util.Arrays;
import java.util.List;

/**
 * Deals out a pool among the disks that it has. Each gets its deterministic share while there is
 * room for that. After that those that tolerate misses share one delay ratio, which keeps the
 * scheduler's order near that of their promises, and those at risk get a higher one.
 */
final class ShareAllocator {

  /** Enough to go first in a crowd; more would only move the misses to the neighbours. */
  private static final double AT_RISK_FACTOR = 1.05;

  private final PoolProfile pool;
  private final List<TenantStatistics> disks;

  ShareAllocator(PoolProfile pool, List<TenantStatistics> disks) {
    this.pool = pool;
    this.disks = disks;
  }

  double[] deal() {
    ShareCurve[] claims = disks.stream().map(this::claimOf).toArray(ShareCurve[]::new);
    double[] shares = ShareCurve.sharesAt(claims, ShareCurve.fillingRatio(claims));
    return Shares.fit(shares) ? shares : rationed(shares);
  }

  private ShareCurve claimOf(TenantStatistics disk) {
    ShareCurve claim = ShareCurve.of(disk.contract(), pool);
    boolean statistical = TenantStatistics.isStatistical(disk.contract());
    if (statistical ? Double.isInfinite(claim.most()) : claim.most() > 1) {
      // No share keeps this promise, so it may not take the pool from the others.
      claim = claim.atMost(Math.max(disk.share(), claim.least()));
    }
    if (!statistical) {
      return claim.fixed();
    }
    if (Risks.isMissing(disk)) {
      claim = claim.leadingBy(AT_RISK_FACTOR);
    }
    // Only measurements can take away what a disk holds.
    return disk.measured() ? claim : claim.atLeast(disk.share());
  }

  /**
   * On a pool that has slowed, rates come first, and what lies above them shrinks in proportion.
   */
  private double[] rationed(double[] wanted) {
    double[] rates = new double[wanted.length];
    Arrays.setAll(rates, i -> DelayBound.rateShare(disks.get(i).contract(), pool.cost()));
    double rateSum = Shares.sum(rates);
    double room = Admission.RESERVABLE_SHARE - rateSum;
    double[] shares = new double[wanted.length];
    if (room <= 0) {
      Arrays.setAll(shares, i -> rates[i] * Admission.RESERVABLE_SHARE / rateSum);
    } else {
      double kept = room / (Shares.sum(wanted) - rateSum);
      Arrays.setAll(shares, i -> rates[i] + (wanted[i] - rates[i]) * kept);
    }
    return shares;
  }
}
