package io.sarsen.volume.queue;

/**
 * How long a loop stops polling after a stall that endangered a promise. Polling spends CPU time,
 * of which the promise may have run short. Most stalls have other causes, so the pause grows only
 * when they come back after it.
 */
final class PollingPause {

  static final long FIRST_NS = 2_000_000_000L;
  static final int GROWTH = 4;
  static final long MAX_NS = FIRST_NS * GROWTH * GROWTH;

  private long lengthNs = FIRST_NS;
  private long untilNs;

  PollingPause(long nowNs) {
    untilNs = nowNs - MAX_NS;
  }

  /** Returns when the pause ends. */
  long stalled(long nowNs) {
    if (nowNs - untilNs >= MAX_NS) {
      lengthNs = FIRST_NS;
    } else if (nowNs - untilNs > 0) {
      lengthNs = Math.min(MAX_NS, lengthNs * GROWTH);
    }
    untilNs = nowNs + lengthNs;
    return untilNs;
  }
}
