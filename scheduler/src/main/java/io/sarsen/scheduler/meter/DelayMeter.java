package io.sarsen.scheduler.meter;

import io.sarsen.scheduler.Op;
import java.util.Arrays;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.WriterReaderPhaser;

/**
 * Records one disk's delays on one pool. The pool's scheduler writes, with no lock and no
 * allocation, and any other thread may take what has been written.
 *
 * <p>It works as HdrHistogram's {@code Recorder} does, but swaps three histograms and the counters
 * at once. That takes a third of the atomic operations, and what is taken always agrees with
 * itself.
 */
public final class DelayMeter {

  /** Ratios pass 1 on real devices, and are kept: only one above 1,000 counts as 1,000. */
  private static final long MOST_RATIO = 1_000_000;

  private static final long MOST_MICROS = 120_000_000;
  private static final int SIGNIFICANT_DIGITS = 2;

  private final WriterReaderPhaser phaser = new WriterReaderPhaser();
  private volatile Interval active = new Interval();
  private Interval spare = new Interval();

  /** Records a completion. A promised latency of 0 is none. */
  public void record(Sample sample, long promisedNs, long nowNs) {
    long phase = phaser.writerCriticalSectionEnter();
    try {
      active.record(sample, promisedNs, nowNs);
    } finally {
      phaser.writerCriticalSectionExit(phase);
    }
  }

  /** What has been recorded since the last call. */
  public Measurement take() {
    phaser.readerLock();
    try {
      Interval taken = active;
      active = spare;
      spare = taken;
      phaser.flipPhase();
      return taken.drain();
    } finally {
      phaser.readerUnlock();
    }
  }

  private static final class Interval {
    private final long[] counts = new long[Counter.values().length];
    private final Histogram ratios = new Histogram(MOST_RATIO, SIGNIFICANT_DIGITS);
    private final Histogram inContractMicros = new Histogram(MOST_MICROS, SIGNIFICANT_DIGITS);
    private final Histogram allMicros = new Histogram(MOST_MICROS, SIGNIFICANT_DIGITS);

    void record(Sample sample, long promisedNs, long nowNs) {
      add(Counter.REQUESTS, 1);
      add(Counter.THROTTLED_NS, sample.startNs - sample.arrivalNs);
      addLessStalls(Counter.QUEUED_NS, sample.dispatchNs - sample.startNs, sample.stalledQueuedNs);
      addLessStalls(Counter.DEVICE_NS, nowNs - sample.dispatchNs, sample.stalledDispatchedNs);
      if (sample.op == Op.READ) {
        add(Counter.BYTES_READ, sample.bytes);
      } else if (sample.op == Op.WRITE) {
        add(Counter.BYTES_WRITTEN, sample.bytes);
      }
      allMicros.recordValue(roundUp((nowNs - sample.arrivalNs) / 1e3, MOST_MICROS));
      if (sample.inContract) {
        long delayNs = nowNs - sample.startNs;
        add(Counter.IN_CONTRACT, 1);
        add(Counter.IN_CONTRACT_COST_NS, (long) sample.costNs);
        add(Counter.IN_CONTRACT_ON_ARRIVAL, sample.startNs == sample.arrivalNs ? 1 : 0);
        add(Counter.MISSES, promisedNs > 0 && delayNs > promisedNs ? 1 : 0);
        inContractMicros.recordValue(roundUp(delayNs / 1e3, MOST_MICROS));
        ratios.recordValue(
            roundUp(Measurement.RATIO_SCALE * delayNs / sample.worstCaseNs, MOST_RATIO));
      }
    }

    Measurement drain() {
      if (counts[Counter.REQUESTS.ordinal()] == 0) {
        return Measurement.NONE;
      }
      Measurement measurement =
          new Measurement(counts.clone(), drain(ratios), drain(inContractMicros), drain(allMicros));
      Arrays.fill(counts, 0);
      return measurement;
    }

    private static Distribution drain(Histogram histogram) {
      Distribution distribution = Distribution.of(histogram);
      histogram.reset();
      return distribution;
    }

    private void addLessStalls(Counter counter, long spentNs, long stalledNs) {
      long ownNs = Math.min(spentNs, stalledNs);
      add(Counter.STALLED_NS, ownNs);
      add(counter, spentNs - ownNs);
    }

    private void add(Counter counter, long amount) {
      counts[counter.ordinal()] += amount;
    }

    /** Rounds up, so that a quantile never flatters. */
    private static long roundUp(double value, long most) {
      return Math.clamp((long) Math.ceil(value), 0, most);
    }
  }
}
