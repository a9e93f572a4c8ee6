package io.sarsen.volume.queue;

import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Measures the time for which a loop did not run when it should have: a pause of the collector, a
 * host short of CPU, a long task. While requests are under way a timer ticks, and its lateness is
 * the stall, less what was left of that interval. An idle loop is not woken.
 */
final class StallDetector {

  static final long TICK_NS = 4_000_000;

  /** A timer may be this late on a healthy loop. */
  static final long TOLERANCE_NS = 1_000_000;

  private static final long LOGGED_NS = 500_000_000;
  private static final Logger LOG = LoggerFactory.getLogger(StallDetector.class);

  private final ScheduledExecutorService loop;
  private final LongSupplier clock;
  private final Runnable tick = this::tick;

  private long tickNs = TICK_NS;
  private int requests;
  private boolean ticking;
  private long dueNs;
  private long totalNs;

  StallDetector(ScheduledExecutorService loop, LongSupplier clock) {

    this.loop = loop;
    this.clock = clock;
  }

  /** Ticks often enough to see a stall that matters to a promise of this latency. */
  void watchFor(long latencyNs) {
    tickNs = Math.clamp(latencyNs / 2, TOLERANCE_NS, tickNs);
  }

  void requestBegan(long nowNs) {
    requests++;
    if (!ticking) {
      scheduleTick(nowNs);
    }
  }

  boolean hasRequests() {
    return requests > 0;
  }

  void requestEnded() {
    requests--;
  }

  /**
   * Returns the sum of all stalls so far. The difference of two readings is what a request between
   * them suffered.
   */
  long totalNs(long nowNs) {
    // After a stall, completions are seen before the timer is.
    if (ticking && nowNs - dueNs > TOLERANCE_NS) {
      if (nowNs - dueNs > LOGGED_NS) {
        LOG.warn("Sarsen stalled for {} ms. No device is at fault.", (nowNs - dueNs) / 1_000_000);
      }

      totalNs += nowNs - dueNs;
      dueNs = nowNs;
    }
    return totalNs;
  }

  private void tick() {
    long nowNs = clock.getAsLong();
    totalNs(nowNs);
    ticking = false;
    if (requests > 0) {
      scheduleTick(nowNs);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // It is never cancelled.
  private void scheduleTick(long nowNs) {
    ticking = true;
    dueNs = nowNs + tickNs;
    loop.schedule(tick, tickNs, TimeUnit.NANOSECONDS);
  }
}
