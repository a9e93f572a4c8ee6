package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.PoolProfile;

/**
 * One disk's share at each delay ratio that a pool's disks might have in common. A search tries
 * dozens of ratios on every disk, so what does not depend on the ratio is worked out once.
 *
 * @param most the share is never above this, even where {@code least} is
 * @param lead the disk's own ratio over the common one
 */
record ShareCurve(Contract contract, PoolProfile pool, double least, double most, double lead) {

  private static final int BISECTIONS = 30;

  /** From the share of its rate up to its deterministic share. */
  static ShareCurve of(Contract contract, PoolProfile pool) {
    double rate = DelayBound.rateShare(contract, pool.cost());
    return new ShareCurve(contract, pool, rate, Shares.deterministic(contract, pool), 1);
  }

  ShareCurve atLeast(double share) {
    return new ShareCurve(contract, pool, Math.max(least, share), most, lead);
  }

  ShareCurve atMost(double share) {
    return new ShareCurve(contract, pool, least, Math.min(most, share), lead);
  }

  ShareCurve leadingBy(double factor) {
    return new ShareCurve(contract, pool, least, most, factor);
  }

  /** The most, whatever the ratio. */
  ShareCurve fixed() {
    return atLeast(most);
  }

  double shareAt(double ratio) {
    if (least >= most) {
      return most;
    }
    double share = Shares.forLatency(contract, Math.min(1, ratio * lead), pool);
    return Math.clamp(share, least, most);
  }

  static double[] sharesAt(ShareCurve[] claims, double ratio) {
    double[] shares = new double[claims.length];
    for (int i = 0; i < shares.length; i++) {
      shares[i] = claims[i].shareAt(ratio);
    }
    return shares;
  }

  /** The highest ratio up to 1 whose shares can all be reserved; 0 if there is none. */
  static double fillingRatio(ShareCurve[] claims) {
    if (fitAt(claims, 1)) {
      return 1;
    }
    double low = 0;
    double high = 1;
    for (int i = 0; i < BISECTIONS; i++) {
      double middle = (low + high) / 2;
      if (fitAt(claims, middle)) {
        low = middle;
      } else {
        high = middle;
      }
    }
    return low;
  }

  private static boolean fitAt(ShareCurve[] claims, double ratio) {
    double sum = 0;
    for (ShareCurve claim : claims) {
      sum += claim.shareAt(ratio);
    }
    return Shares.fit(sum);
  }
}
