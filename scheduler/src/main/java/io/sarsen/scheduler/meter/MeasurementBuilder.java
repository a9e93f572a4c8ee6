package io.sarsen.scheduler.meter;

import io.sarsen.scheduler.Op;
import java.util.Arrays;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.PackedHistogram;

/**
 * Accumulates a {@link Measurement}. Values reach the histograms in batches: with thousands of
 * disks, walking three packed histograms for each request would miss the CPU cache at every step.
 */
final class MeasurementBuilder {

  /** In thousandths. Ratios can exceed 1 on real devices, so they are clamped only at 1,000. */
  private static final int MAX_RATIO = 1_000_000;

  private static final int MAX_MICROS = 120_000_000;

  private static final int BATCH_REQUESTS = 64;
  private static final int VALUES_PER_REQUEST = 3;
  private static final int NOT_IN_CONTRACT = -1;

  private final long[] counts = new long[Counter.values().length];

  /** For each request: its delay from arrival, its delay in contract, and its ratio. */
  private final int[] pending = new int[BATCH_REQUESTS * VALUES_PER_REQUEST];

  private int pendingCount;
  private final Histogram ratios = packed(MAX_RATIO);
  private final Histogram inContractMicros = packed(MAX_MICROS);
  private final Histogram allMicros = packed(MAX_MICROS);
  private final NeighbourSummary neighbours = new NeighbourSummary();

  void record(RequestTiming sample, long promisedNs, long nowNs) {
    add(Counter.REQUESTS, 1);
    addStages(sample, nowNs);
    if (sample.op == Op.READ) {
      add(Counter.BYTES_READ, sample.bytes);
    } else if (sample.op == Op.WRITE) {
      add(Counter.BYTES_WRITTEN, sample.bytes);
    }
    pending[pendingCount] = roundUp((nowNs - sample.arrivalNs) / 1e3, MAX_MICROS);
    pending[pendingCount + 1] = NOT_IN_CONTRACT;
    add(Counter.SKEWED, sample.skewed ? 1 : 0);
    add(
        Counter.IN_CONTRACT_COST_NS,
        sample.stamped || sample.inContract ? (long) sample.costNs : 0);
    if (sample.inContract) {
      long delayNs = nowNs - sample.startNs;
      add(Counter.IN_CONTRACT, 1);

      add(Counter.IN_CONTRACT_ON_ARRIVAL, sample.startNs == sample.arrivalNs ? 1 : 0);
      add(Counter.MISSES, promisedNs > 0 && delayNs > promisedNs ? 1 : 0);
      pending[pendingCount + 1] = roundUp(delayNs / 1e3, MAX_MICROS);
      pending[pendingCount + 2] =
          roundUp(Measurement.RATIO_SCALE * delayNs / sample.worstCaseNs, MAX_RATIO);
    }
    pendingCount += VALUES_PER_REQUEST;
    if (pendingCount == pending.length) {
      flushPending();
    }
  }

  /** What has been recorded since the last call. */
  Measurement drain() {
    if (counts[Counter.REQUESTS.ordinal()] == 0) {
      return Measurement.NONE;
    }
    flushPending();
    Measurement measurement =
        new Measurement(
            counts.clone(),
            drain(ratios),
            drain(inContractMicros),
            drain(allMicros),
            neighbours.drain());
    Arrays.fill(counts, 0);
    return measurement;
  }

  private void flushPending() {
    for (int i = 0; i < pendingCount; i += VALUES_PER_REQUEST) {
      allMicros.recordValue(pending[i]);
      if (pending[i + 1] != NOT_IN_CONTRACT) {
        inContractMicros.recordValue(pending[i + 1]);
        ratios.recordValue(pending[i + 2]);
      }
    }
    pendingCount = 0;
  }

  /** A packed histogram keeps its storage when it is reset. */
  private static Distribution drain(Histogram histogram) {
    Distribution recorded = Distribution.of(histogram);
    histogram.reset();
    return recorded;
  }

  /**
   * A stall can overlap any wait. It is taken out first, so that the stages add up to the delay.
   */
  private void addStages(RequestTiming sample, long nowNs) {
    long level1Ns = Math.max(0, sample.dispatchNs - sample.startNs - sample.stalledQueuedNs);
    long dispatchedNs = Math.max(0, nowNs - sample.dispatchNs - sample.stalledDispatchedNs);
    long level2Ns = Math.clamp(sample.deviceQueuedNs, 0, dispatchedNs);
    add(Counter.THROTTLED_NS, sample.startNs - sample.arrivalNs);
    add(Counter.QUEUED_NS, level1Ns + level2Ns);
    add(Counter.DEVICE_NS, dispatchedNs - level2Ns);
    add(Counter.STALLED_NS, nowNs - sample.startNs - level1Ns - dispatchedNs);
    if (sample.blockedBy != 0) {
      neighbours.add(sample.blockedBy, level1Ns + level2Ns);
    }
  }

  private void add(Counter counter, long amount) {
    counts[counter.ordinal()] += amount;
  }

  /** So that a quantile is never understated. */
  private static int roundUp(double value, int max) {
    return Math.clamp((long) Math.ceil(value), 0, max);
  }

  private static Histogram packed(long maxValue) {
    return new PackedHistogram(maxValue, Distribution.SIGNIFICANT_DIGITS);
  }
}
