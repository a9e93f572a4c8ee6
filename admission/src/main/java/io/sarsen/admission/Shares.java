package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.PoolProfile;
import java.util.function.DoubleFunction;

/** The arithmetic from a contract and a delay ratio to a share of a pool or link. */
final class Shares {

  private static final int BISECTIONS = 30;

  private Shares() {}

  /**
   * Gopalan et al. 2006, equations 3 and 9: the share at which {@code ratio} times the worst-case
   * delay is the promised latency, and at least the share of the rate. It is infinite where none
   * would do. A ratio of 1 gives the deterministic share.
   */
  static double atRatio(Contract contract, double ratio, PoolProfile pool) {
    double rate = DelayBound.rateShare(contract, pool.cost());
    return contract.hasLatency() && ratio > 0
        ? Math.max(rate, DelayBound.shareFor(contract, contract.latencyNs() / ratio, pool))
        : rate;
  }

  static double deterministic(Contract contract, PoolProfile pool) {
    return atRatio(contract, 1, pool);
  }

  /** The highest ratio up to 1 whose shares can all be reserved; 0 if there is none. */
  static double fillingRatio(DoubleFunction<double[]> sharesAt) {
    if (fit(sharesAt.apply(1))) {
      return 1;
    }
    double low = 0;
    double high = 1;
    for (int i = 0; i < BISECTIONS; i++) {
      double middle = (low + high) / 2;
      if (fit(sharesAt.apply(middle))) {
        low = middle;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /** Equation 6. */
  static boolean fit(double[] shares) {
    return sum(shares) <= Admission.RESERVABLE_SHARE + 1e-9;
  }

  static double sum(double[] shares) {
    double sum = 0;
    for (double share : shares) {
      sum += share;
    }
    return sum;
  }
}
