package io.sarsen.scheduler.meter;

import io.sarsen.scheduler.Op;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Accumulates a {@link Measurement}. Each request's bucket indexes go to a short pending list,
 * which is added to the histograms when full: with thousands of disks, updating them for each
 * request would miss the CPU cache three times. A disk that never fills the list between two drains
 * needs no histograms at all.
 */
final class MeasurementBuilder {

  /** In thousandths. Ratios can exceed 1 on real devices, so they are clamped only at 1,000. */
  private static final long MAX_RATIO = 1_000_000;

  private static final long MAX_MICROS = 120_000_000;
  private static final int BUCKETS = Distribution.bucketOf(MAX_MICROS) + 1;
  private static final int MAX_PENDING = 3 * 32;

  // The three histograms lie end to end.
  private static final int RATIOS = 0;
  private static final int IN_CONTRACT_MICROS = BUCKETS;
  private static final int ALL_MICROS = 2 * BUCKETS;

  private final long[] counts = new long[Counter.values().length];
  private final char[] pending = new char[MAX_PENDING];
  private int pendingCount;
  private long @Nullable [] histograms;

  void record(RequestTiming sample, long promisedNs, long nowNs) {
    add(Counter.REQUESTS, 1);
    add(Counter.THROTTLED_NS, sample.startNs - sample.arrivalNs);
    addExcludingStalls(
        Counter.QUEUED_NS, sample.dispatchNs - sample.startNs, sample.stalledQueuedNs);
    addExcludingStalls(Counter.DEVICE_NS, nowNs - sample.dispatchNs, sample.stalledDispatchedNs);
    if (sample.op == Op.READ) {
      add(Counter.BYTES_READ, sample.bytes);
    } else if (sample.op == Op.WRITE) {
      add(Counter.BYTES_WRITTEN, sample.bytes);
    }
    addSample(ALL_MICROS, (nowNs - sample.arrivalNs) / 1e3, MAX_MICROS);
    if (sample.inContract) {
      long delayNs = nowNs - sample.startNs;
      add(Counter.IN_CONTRACT, 1);
      add(Counter.IN_CONTRACT_COST_NS, (long) sample.costNs);
      add(Counter.IN_CONTRACT_ON_ARRIVAL, sample.startNs == sample.arrivalNs ? 1 : 0);
      add(Counter.MISSES, promisedNs > 0 && delayNs > promisedNs ? 1 : 0);
      addSample(IN_CONTRACT_MICROS, delayNs / 1e3, MAX_MICROS);
      addSample(RATIOS, Measurement.RATIO_SCALE * delayNs / sample.worstCaseNs, MAX_RATIO);
    }
    if (pendingCount > MAX_PENDING - 3) {
      flushPending();
    }
  }

  /** What has been recorded since the last call. */
  Measurement drain() {
    if (counts[Counter.REQUESTS.ordinal()] == 0) {
      return Measurement.NONE;
    }
    Measurement measurement =
        new Measurement(
            counts.clone(),
            histogram(RATIOS),
            histogram(IN_CONTRACT_MICROS),
            histogram(ALL_MICROS));
    Arrays.fill(counts, 0);
    pendingCount = 0;
    if (histograms != null) {
      Arrays.fill(histograms, 0);
    }
    return measurement;
  }

  private void addExcludingStalls(Counter counter, long spentNs, long stalledNs) {
    long ownNs = Math.min(spentNs, stalledNs);
    add(Counter.STALLED_NS, ownNs);
    add(counter, spentNs - ownNs);
  }

  private void add(Counter counter, long amount) {
    counts[counter.ordinal()] += amount;
  }

  /** Rounds up, so that a quantile is never understated. */
  private void addSample(int histogram, double value, long max) {
    long rounded = Math.clamp((long) Math.ceil(value), 0, max);
    pending[pendingCount++] = (char) (histogram + Distribution.bucketOf(rounded));
  }

  private void flushPending() {
    if (histograms == null) {
      histograms = new long[3 * BUCKETS];
    }
    for (int i = 0; i < pendingCount; i++) {
      histograms[pending[i]]++;
    }
    pendingCount = 0;
  }

  private Distribution histogram(int start) {
    int[] buckets =
        IntStream.range(0, pendingCount)
            .map(i -> pending[i] - start)
            .filter(b -> b >= 0 && b < BUCKETS)
            .toArray();
    Distribution uncounted = Distribution.ofBuckets(buckets);
    return histograms == null
        ? uncounted
        : uncounted.plus(Distribution.ofCounts(histograms, start, start + BUCKETS));
  }
}
