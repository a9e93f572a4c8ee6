package io.sarsen.scheduler.meter;

import io.sarsen.scheduler.Op;
import java.util.concurrent.atomic.AtomicLongArray;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.SingleWriterRecorder;
import org.jspecify.annotations.Nullable;

/**
 * Records one disk's delays on one pool. The pool's scheduler writes, with no lock and no
 * allocation, and any other thread may take what has been written.
 */
public final class DelayMeter {

  /** Ratios pass 1 on real devices, and are kept: only one above 1,000 counts as 1,000. */
  private static final long MOST_RATIO = 1_000_000;

  private static final long MOST_MICROS = 120_000_000;
  private static final int COUNTERS = Counter.values().length;

  private final Series ratios = new Series(MOST_RATIO);
  private final Series inContractMicros = new Series(MOST_MICROS);
  private final Series allMicros = new Series(MOST_MICROS);
  private final AtomicLongArray totals = new AtomicLongArray(COUNTERS);
  private final long[] taken = new long[COUNTERS];

  /** Records a completion. A promised latency of 0 is none. */
  public void record(Sample sample, long promisedNs, long nowNs) {
    add(Counter.REQUESTS, 1);
    add(Counter.THROTTLED_NS, sample.startNs - sample.arrivalNs);
    add(Counter.QUEUED_NS, sample.dispatchNs - sample.startNs);
    add(Counter.DEVICE_NS, nowNs - sample.dispatchNs);
    if (sample.op == Op.READ) {
      add(Counter.BYTES_READ, sample.bytes);
    } else if (sample.op == Op.WRITE) {
      add(Counter.BYTES_WRITTEN, sample.bytes);
    }
    allMicros.record((nowNs - sample.arrivalNs) / 1e3);
    if (sample.inContract) {
      long delayNs = nowNs - sample.startNs;
      add(Counter.IN_CONTRACT, 1);
      add(Counter.IN_CONTRACT_COST_NS, (long) sample.costNs);
      add(Counter.IN_CONTRACT_ON_ARRIVAL, sample.startNs == sample.arrivalNs ? 1 : 0);
      add(Counter.MISSES, promisedNs > 0 && delayNs > promisedNs ? 1 : 0);
      inContractMicros.record(delayNs / 1e3);
      ratios.record(Measurement.RATIO_SCALE * delayNs / sample.worstCaseNs);
    }
  }

  /** What has been recorded since the last call. */
  public synchronized Measurement take() {
    if (totals.getAcquire(Counter.REQUESTS.ordinal()) == taken[Counter.REQUESTS.ordinal()]) {
      return Measurement.NONE;
    }
    long[] counts = new long[COUNTERS];
    for (int i = 0; i < COUNTERS; i++) {
      counts[i] = totals.getAcquire(i) - taken[i];
      taken[i] += counts[i];
    }
    return new Measurement(counts, ratios.take(), inContractMicros.take(), allMicros.take());
  }

  private void add(Counter counter, long amount) {
    totals.setRelease(counter.ordinal(), totals.getPlain(counter.ordinal()) + amount);
  }

  private static final class Series {
    private final long most;
    private final SingleWriterRecorder recorder;
    private @Nullable Histogram spare;

    Series(long most) {
      this.most = most;
      recorder = new SingleWriterRecorder(most, 2);
    }

    /** Rounds up, so that a quantile never flatters. */
    void record(double value) {
      recorder.recordValue(Math.clamp((long) Math.ceil(value), 0, most));
    }

    Distribution take() {
      Histogram interval = recorder.getIntervalHistogram(spare);
      spare = interval;
      return Distribution.of(interval);
    }
  }
}
