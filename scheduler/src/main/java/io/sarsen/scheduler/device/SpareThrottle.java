package io.sarsen.scheduler.device;

import io.sarsen.scheduler.PoolProfile;

/**
 * Backs spare work off while promises are under pressure, as Linux's io.latency does. It covers
 * what the cost model cannot see: a cloud volume that throttles, garbage collection, a long flush.
 *
 * <p>It lowers the depth that spare work may use. Below 1 that is a duty cycle: the device gets one
 * spare request, and then a pause.
 */
final class SpareThrottle {

  private static final double DECREASE = 0.6;

  /** The depth is steady when one in this many requests is slow. */
  private static final double REQUESTS_PER_SLOW = 100;

  /** Long pauses take more evidence, or a noisy host would starve spare work for nothing. */
  private static final double MIN_REQUESTS_PER_SLOW = 10;

  /** It also doubles in this time, so that it recovers when no promise is being tried. */
  private static final double DOUBLING_NS = 2e9;

  /** A request that the device keeps for this much of its promise is a sign of pressure. */
  private static final double SLOW_PART_OF_LATENCY = 0.75;

  private static final long MAX_PAUSE_NS = 1_000_000_000;

  /** Of the device's depth. */
  private double share = 1;

  private long decreasedAtNs = Long.MIN_VALUE;
  private long recoveredAtNs;
  private long pausedUntilNs = Long.MIN_VALUE;

  double share() {
    return share;
  }

  long pausedUntilNs() {
    return pausedUntilNs;
  }

  /**
   * Whether a device that holds this many spare requests, as costly as so many small, gets more.
   */
  boolean allows(int held, double heldSmall, int depth, long nowNs) {
    return share == 1 || (nowNs >= pausedUntilNs && Math.max(held, heldSmall) < share * depth);
  }

  /** A request with a promise has been served. */
  void promisedDone(DeviceRequest request, int depth, long nowNs) {
    recover(nowNs);
    long sinceNs = request.startedAtNs;
    if (nowNs - sinceNs
        <= Math.max(SLOW_PART_OF_LATENCY * request.latencyNs, 2.0 * request.predictedNs)) {
      double requests =
          Math.clamp(REQUESTS_PER_SLOW * share * depth, MIN_REQUESTS_PER_SLOW, REQUESTS_PER_SLOW);
      share = share == 1 ? 1 : Math.min(1, share * Math.pow(DECREASE, -1 / requests));
    } else if (sinceNs >= decreasedAtNs) {
      // Those that began before the last decrease say nothing about its effect.
      share = Math.max(PoolProfile.UNRESERVED_SHARE, share * DECREASE);
      decreasedAtNs = nowNs;
      recoveredAtNs = nowNs;
    }
  }

  void spareDone(long tookNs, int depth, long nowNs) {
    recover(nowNs);
    if (share * depth < 1) {
      pausedUntilNs = nowNs + Math.min(MAX_PAUSE_NS, (long) (tookNs * (1 / (share * depth) - 1)));
    }
  }

  private void recover(long nowNs) {
    if (share < 1) {
      share = Math.min(1, share * (1 + Math.log(2) * (nowNs - recoveredAtNs) / DOUBLING_NS));
      recoveredAtNs = nowNs;
    }
  }
}
