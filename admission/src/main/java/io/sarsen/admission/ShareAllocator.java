package io.sarsen.admission;

import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.PoolProfile;
import java.util.Arrays;
import java.util.List;

/**
 * Divides a pool among its disks. Each gets its deterministic share while there is room for that.
 * After that those that tolerate misses share one delay ratio, which keeps the scheduler's order
 * near that of their promises, and those at risk get a higher one.
 */
final class ShareAllocator {

  /** Enough to go first under contention; more would only move the misses to the neighbours. */
  private static final double AT_RISK_FACTOR = 1.05;

  private final PoolProfile pool;
  private final List<TenantStatistics> disks;
  private final double room;

  ShareAllocator(PoolProfile pool, List<TenantStatistics> disks) {
    this.pool = pool;
    this.disks = disks;
    room = Shares.room(pool, disks);
  }

  double[] allocate() {
    ShareCurve[] curves = disks.stream().map(this::curveOf).toArray(ShareCurve[]::new);
    double[] shares = ShareCurve.sharesAt(curves, ShareCurve.maxFittingRatio(curves, room));
    return Shares.fit(shares, room) ? shares : scaledToFit(shares);
  }

  private ShareCurve curveOf(TenantStatistics disk) {
    ShareCurve curve = ShareCurve.of(disk.contract(), pool);
    boolean statistical = TenantStatistics.isStatistical(disk.contract());
    if (statistical ? Double.isInfinite(curve.maxShare()) : curve.maxShare() > 1) {
      // No share keeps this promise, so it may not take the pool from the others.
      curve = curve.atMost(Math.max(disk.share(), curve.minShare()));
    }
    if (!statistical) {
      return curve.fixed();
    }
    if (Risks.hasExcessMisses(disk)) {
      curve = curve.withRatioFactor(AT_RISK_FACTOR);
    }
    // Only measurements can take away what a disk holds.
    return disk.measured() ? curve : curve.atLeast(disk.share());
  }

  /**
   * On a pool that has slowed, rates come first, then the promises at percentile 100, then the
   * others. Where the room runs out, the shares of that rank shrink in proportion.
   */
  private double[] scaledToFit(double[] wanted) {
    double[] rates = new double[wanted.length];
    Arrays.setAll(rates, i -> DelayBound.rateShare(disks.get(i).contract(), pool.cost()));
    double[] certain = new double[wanted.length];
    Arrays.setAll(certain, i -> disks.get(i).contract().deterministic() ? wanted[i] : rates[i]);
    if (!Shares.fit(rates, room)) {
      return fillBetween(new double[wanted.length], rates);
    }
    return Shares.fit(certain, room) ? fillBetween(certain, wanted) : fillBetween(rates, certain);
  }

  /** The shares that fill the pool, each the same part of the way from one that fits. */
  private double[] fillBetween(double[] fitting, double[] tooMuch) {
    double fittingSum = Shares.sum(fitting);
    double part = (room - fittingSum) / (Shares.sum(tooMuch) - fittingSum);
    double[] shares = new double[fitting.length];
    Arrays.setAll(shares, i -> fitting[i] + (tooMuch[i] - fitting[i]) * part);
    return shares;
  }
}
