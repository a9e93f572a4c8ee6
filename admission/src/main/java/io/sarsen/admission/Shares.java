package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.PoolProfile;
import java.util.List;

/** The arithmetic from a contract and a delay ratio to a share of a pool or link. */
final class Shares {

  private Shares() {}

  /**
   * Gopalan et al. 2006, equations 3 and 9: the share at which {@code ratio} times the worst-case
   * delay is the promised latency, and at least the share of the rate. It is infinite where none
   * would do. A ratio of 1 gives the deterministic share.
   */
  static double atRatio(Contract contract, double ratio, PoolProfile pool) {
    return Math.max(DelayBound.rateShare(contract, pool.cost()), forLatency(contract, ratio, pool));
  }

  /** As {@link #atRatio}, but ignoring the rate. */
  static double forLatency(Contract contract, double ratio, PoolProfile pool) {
    return contract.hasLatency() && ratio > 0
        ? DelayBound.shareFor(contract, contract.latencyNs() / ratio, pool)
        : 0;
  }

  static double deterministic(Contract contract, PoolProfile pool) {
    return atRatio(contract, 1, pool);
  }

  /**
   * The part of a pool that these disks can reserve. Their flushes are shared, and take the rest.
   */
  static double room(PoolProfile pool, List<TenantStatistics> disks) {
    return Admission.RESERVABLE_SHARE
        - disks.stream().mapToDouble(disk -> pool.flushShare(disk.contract())).max().orElse(0);
  }

  /** Equation 6. */
  static boolean fit(double[] shares, double room) {
    return fit(sum(shares), room);
  }

  static boolean fit(double sum, double room) {
    return sum <= room + 1e-9;
  }

  static double sum(double[] shares) {
    double sum = 0;
    for (double share : shares) {
      sum += share;
    }
    return sum;
  }
}
