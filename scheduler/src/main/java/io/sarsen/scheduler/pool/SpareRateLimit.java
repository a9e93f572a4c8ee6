package io.sarsen.scheduler.pool;

/**
 * Slows spare work down while the scheduler's own thread is stalled too often for a promise. Floods
 * cause that where CPU time is rationed: a container or a virtual machine that exceeds its quota is
 * stopped for the rest of the period, promises and all.
 */
final class SpareRateLimit {

  private static final double DECREASE = 0.75;
  private static final double RECOVERY_PER_NS = 0.3 / 1e9;

  /** If stalls go on with spare work cut to this much of the pool, they have another cause. */
  private static final double MIN_SHARE = 0.25;

  /** The share of the pool that spare work may use. At 1 there is no limit. */
  private double share = 1;

  private double unpaidNs;
  private long adjustedAtNs;
  private long paidUntilNs = Long.MIN_VALUE;

  void stalled(long nowNs) {
    recover(nowNs);
    share = Math.max(MIN_SHARE, share * DECREASE);
  }

  /** When spare work may next be dispatched. */
  long readyAtNs() {
    return paidUntilNs;
  }

  /** Charges spare work. It goes in batches of {@code batchNs}, which takes less CPU time. */
  void charge(double costNs, long batchNs, long nowNs) {
    unpaidNs = share < 1 ? unpaidNs + costNs : 0;
    if (unpaidNs >= batchNs) {
      recover(nowNs);
      paidUntilNs =
          Math.max(paidUntilNs, nowNs - (long) (batchNs / share)) + (long) (unpaidNs / share);
      unpaidNs = 0;
    }
  }

  private void recover(long nowNs) {
    share = share == 1 ? 1 : Math.min(1, share * (1 + RECOVERY_PER_NS * (nowNs - adjustedAtNs)));
    adjustedAtNs = nowNs;
  }
}
