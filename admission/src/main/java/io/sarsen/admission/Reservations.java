package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.PoolProfile;
import java.util.Arrays;
import java.util.List;

/**
 * Deals out a pool among the disks that it has. Each gets its deterministic share while there is
 * room for that. After that those that tolerate misses share one delay ratio, which keeps the
 * scheduler's order near that of their promises, and those at risk get a higher one.
 */
final class Reservations {

  /** Enough to go first in a crowd; more would only move the misses to the neighbours. */
  private static final double AT_RISK_FACTOR = 1.05;

  private final PoolProfile pool;
  private final List<Evidence> disks;

  Reservations(PoolProfile pool, List<Evidence> disks) {
    this.pool = pool;
    this.disks = disks;
  }

  double[] deal() {
    double[] shares = sharesAt(Shares.fillingRatio(this::sharesAt));
    return Shares.fit(shares) ? shares : rationed(shares);
  }

  private double[] sharesAt(double ratio) {
    double[] shares = new double[disks.size()];
    Arrays.setAll(shares, i -> shareAt(disks.get(i), ratio));
    return shares;
  }

  private double shareAt(Evidence disk, double ratio) {
    Contract contract = disk.contract();
    double deterministic = Shares.deterministic(contract, pool);
    if (Evidence.isStatistical(contract) ? Double.isInfinite(deterministic) : deterministic > 1) {
      // No share keeps this promise, so it may not take the pool from the others.
      deterministic = Math.max(disk.reservation(), Shares.atRatio(contract, 0, pool));
    }
    if (!Evidence.isStatistical(contract)) {
      return deterministic;
    }
    double own = Risks.isMissing(disk) ? ratio * AT_RISK_FACTOR : ratio;
    double share = Shares.atRatio(contract, Math.min(1, own), pool);
    // Only measurements can take away what a disk holds.
    return Math.min(deterministic, disk.measured() ? share : Math.max(share, disk.reservation()));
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
