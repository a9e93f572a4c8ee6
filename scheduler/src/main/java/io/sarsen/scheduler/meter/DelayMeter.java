package io.sarsen.scheduler.meter;

import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;
import java.util.concurrent.locks.LockSupport;

/**
 * Records one disk's delays on one pool. The pool's scheduler writes, with no lock and nothing
 * allocated for each request, and any other thread may take what has been written.
 *
 * <p>It swaps two buffers as HdrHistogram's {@code Recorder} does, but with a counter in place of
 * the phaser, whose three objects for each disk made level 1 a fifth slower at 10,000 disks.
 */
public final class DelayMeter {

  private static final AtomicIntegerFieldUpdater<DelayMeter> SEQUENCE =
      AtomicIntegerFieldUpdater.newUpdater(DelayMeter.class, "sequence");

  /** A sequence counter, as in a seqlock: odd while a request is being recorded. */
  private volatile int sequence;

  private volatile MeasurementBuilder active = new MeasurementBuilder();
  private MeasurementBuilder inactive = new MeasurementBuilder();

  /** Records a completion. A promised latency of 0 means no promise. */
  public void record(RequestTiming sample, long promisedNs, long nowNs) {
    int before = sequence;
    sequence = before + 1;
    try {
      active.record(sample, promisedNs, nowNs);
    } finally {
      SEQUENCE.lazySet(this, before + 2);
    }
  }

  /** What has been recorded since the last call. */
  public synchronized Measurement take() {
    MeasurementBuilder taken = active;
    active = inactive;
    inactive = taken;
    // A recording that begins from now on sees the swap, so only one under way is waited for.
    for (int seen = sequence; seen % 2 != 0 && sequence == seen; ) {
      LockSupport.parkNanos(1);
    }
    return taken.drain();
  }
}
