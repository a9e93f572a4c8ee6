package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.PoolProfile;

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

  /** Equation 6. */
  static boolean fit(double[] shares) {
    return fit(sum(shares));
  }

  static boolean fit(double sum) {
    return sum <= Admission.RESERVABLE_SHARE + 1e-9;
  }

  static double sum(double[] shares) {
    double sum = 0;
    for (double share : shares) {
      sum += share;
    }
    return sum;
  }
}
