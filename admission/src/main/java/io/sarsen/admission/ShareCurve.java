package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.PoolProfile;

/**
 * One disk's share at each delay ratio that a pool's disks might have in common. A search tries
 * dozens of ratios on every disk, so what does not depend on the ratio is worked out once.
 *
 * @param maxShare the share is never above this, even where {@code minShare} is
 * @param ratioFactor the disk's own ratio over the common one
 */
record ShareCurve(
    Contract contract, PoolProfile pool, double minShare, double maxShare, double ratioFactor) {

  private static final int BISECTIONS = 30;

  /** From the share of its rate up to its deterministic share. */
  static ShareCurve of(Contract contract, PoolProfile pool) {
    double rate = DelayBound.rateShare(contract, pool.cost());
    return new ShareCurve(contract, pool, rate, Shares.deterministic(contract, pool), 1);
  }

  ShareCurve atLeast(double share) {
    return new ShareCurve(contract, pool, Math.max(minShare, share), maxShare, ratioFactor);
  }

  ShareCurve atMost(double share) {
    return new ShareCurve(contract, pool, minShare, Math.min(maxShare, share), ratioFactor);
  }

  ShareCurve withRatioFactor(double factor) {
    return new ShareCurve(contract, pool, minShare, maxShare, factor);
  }

  /** A curve that is at its maximum share for every ratio. */
  ShareCurve fixed() {
    return atLeast(maxShare);
  }

  double shareAt(double ratio) {
    if (minShare >= maxShare) {
      return maxShare;
    }
    double share = Shares.forLatency(contract, Math.min(1, ratio * ratioFactor), pool);
    return Math.clamp(share, minShare, maxShare);
  }

  static double[] sharesAt(ShareCurve[] curves, double ratio) {
    double[] shares = new double[curves.length];
    for (int i = 0; i < shares.length; i++) {
      shares[i] = curves[i].shareAt(ratio);
    }
    return shares;
  }

  /** The highest ratio up to 1 whose shares can all be reserved; 0 if there is none. */
  static double maxFittingRatio(ShareCurve[] curves, double room) {
    if (fitAt(curves, 1, room)) {
      return 1;
    }
    double low = 0;
    double high = 1;
    for (int i = 0; i < BISECTIONS; i++) {
      double middle = (low + high) / 2;
      if (fitAt(curves, middle, room)) {
        low = middle;
      } else {
        high = middle;
      }
    }
    return low;
  }

  private static boolean fitAt(ShareCurve[] curves, double ratio, double room) {
    double sum = 0;
    for (ShareCurve curve : curves) {
      sum += curve.shareAt(ratio);
    }
    return Shares.fit(sum, room);
  }
}
