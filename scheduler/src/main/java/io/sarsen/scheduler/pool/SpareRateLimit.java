package io.sarsen.scheduler.pool;

import io.sarsen.scheduler.Contract;
import org.jspecify.annotations.Nullable;

/**
 * Slows spare work down while the scheduler's own thread is stalled too often for a promise. Floods
 * cause that where CPU time is rationed: a container or a virtual machine that exceeds its quota is
 * stopped for the rest of the period, promises and all.
 */
final class SpareRateLimit {

  /** A promise counts for this long after its last request. */
  private static final long ACTIVE_NS = 10_000_000_000L;

  /** The limit is steady when stalls take this part of the share of requests that may be late. */
  private static final double TARGET_OF_ALLOWANCE = 0.5;

  private static final double MIN_TARGET = 0.001;
  private static final double RECOVERY_PER_NS = 0.3 / 1e9;
  private static final double MAX_DECREASE = 0.75;

  /** If stalls go on with spare work cut to this, they have another cause. */
  private static final double MIN_FRACTION = 0.35;

  /** The limit is lifted once it has grown this far beyond the rate at which it began. */
  private static final double LIFTED = 1.5;

  /** A stall that happens to come in a lull must not hold later work to the rate of that lull. */
  private static final double MIN_USAGE = 0.5;

  private static final long USAGE_INTERVAL_NS = 250_000_000;

  private @Nullable Contract strictest;
  private long strictestAtNs;

  /** Spare pool time for each unit of time: in the last interval, and when the limit began. */
  private double usage;

  private double unlimitedUsage;
  private double usedNs;
  private double unpaidNs;
  private long usageSinceNs;
  private double fraction = LIFTED;
  private long adjustedAtNs;
  private long paidUntilNs = Long.MIN_VALUE;

  /** A request has come into contract. */
  void promised(Contract contract, long nowNs) {
    if (contract.hasLatency()
        && (strictest == null
            || contract.latencyNs() <= strictest.latencyNs()
            || nowNs - strictestAtNs > ACTIVE_NS)) {
      strictest = contract;
      strictestAtNs = nowNs;
    }
  }

  /** Takes in a stall, and says whether it was long enough to endanger a promise. */
  boolean stalled(long stallNs, long nowNs) {
    if (strictest == null
        || nowNs - strictestAtNs > ACTIVE_NS
        || stallNs < strictest.latencyNs() / 2) {
      return false;
    }
    recover(nowNs);
    if (fraction == LIFTED && usage > 0 && nowNs - usageSinceNs < 2 * USAGE_INTERVAL_NS) {
      unlimitedUsage = Math.max(MIN_USAGE, usage);
      fraction = 1;
    }
    if (fraction < LIFTED) {
      double target = Math.max(MIN_TARGET, TARGET_OF_ALLOWANCE * strictest.allowedMissShare());
      double decrease =
          Math.exp(-RECOVERY_PER_NS * (stallNs - strictest.latencyNs() / 2.0) / target);
      fraction = Math.max(MIN_FRACTION, fraction * Math.max(MAX_DECREASE, decrease));
    }
    return true;
  }

  /** When spare work may next be dispatched. */
  long readyAtNs() {
    return paidUntilNs;
  }

  /** Charges spare work. Up to {@code batchNs} of it may go together, which takes less CPU time. */
  void charge(double costNs, long batchNs, long nowNs) {
    usedNs += costNs;
    if (nowNs - usageSinceNs > USAGE_INTERVAL_NS) {
      usage = usedNs / (double) (nowNs - usageSinceNs);
      usedNs = 0;
      usageSinceNs = nowNs;
      recover(nowNs);
    }
    if (fraction < LIFTED) {
      double rate = fraction * unlimitedUsage;
      unpaidNs += costNs;
      if (unpaidNs >= batchNs) {
        paidUntilNs =
            Math.max(paidUntilNs, nowNs - (long) (batchNs / rate))
                + Math.min(USAGE_INTERVAL_NS, (long) (unpaidNs / rate));
        unpaidNs = 0;
      }
    }
  }

  private void recover(long nowNs) {
    fraction =
        Math.min(LIFTED, fraction * Math.exp(RECOVERY_PER_NS * Math.max(0, nowNs - adjustedAtNs)));
    adjustedAtNs = nowNs;
  }
}
