package io.sarsen.scheduler.meter;

import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;
import java.util.concurrent.locks.LockSupport;

/**
 * Records one disk's delays on one pool. The pool's scheduler writes, with no lock and nothing
 * allocated for each request, and any other thread may take what has been written.
 *
 * <p>It swaps two intervals as HdrHistogram's {@code Recorder} does, but with a counter in place of
 * the phaser, whose three objects for each disk made level 1 a fifth slower at 10,000 disks.
 */
public final class DelayMeter {

  private static final AtomicIntegerFieldUpdater<DelayMeter> STEPS =
      AtomicIntegerFieldUpdater.newUpdater(DelayMeter.class, "steps");

  /** Odd while a request is being recorded. */
  private volatile int steps;

  private volatile Interval active = new Interval();
  private Interval spare = new Interval();

  /** Records a completion. A promised latency of 0 is none. */
  public void record(RequestTiming sample, long promisedNs, long nowNs) {
    int before = steps;
    steps = before + 1;
    try {
      active.record(sample, promisedNs, nowNs);
    } finally {
      STEPS.lazySet(this, before + 2);
    }
  }

  /** What has been recorded since the last call. */
  public synchronized Measurement take() {
    Interval taken = active;
    active = spare;
    spare = taken;
    // A recording that begins from now on sees the swap, so only one under way is waited for.
    for (int seen = steps; seen % 2 != 0 && steps == seen; ) {
      LockSupport.parkNanos(1);
    }
    return taken.drain();
  }
}
