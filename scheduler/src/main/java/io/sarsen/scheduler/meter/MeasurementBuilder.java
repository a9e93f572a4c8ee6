package io.sarsen.scheduler.meter;

import static io.sarsen.scheduler.meter.DelayHistograms.NOT_IN_CONTRACT;
import static io.sarsen.scheduler.meter.DelayHistograms.VALUES_PER_REQUEST;

import io.sarsen.scheduler.Op;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Accumulates a {@link Measurement}. Values reach the histograms in batches, and only a disk that
 * fills a batch has histograms of its own. The others borrow those of the thread that drains them,
 * so thousands of quiet disks take little memory, and none of the scheduler's CPU cache.
 */
final class MeasurementBuilder {

  /** In thousandths. Ratios can exceed 1 on real devices, so they are clamped only at 1,000. */
  private static final int MAX_RATIO = 1_000_000;

  private static final int MAX_MICROS = 120_000_000;

  private static final int MIN_PENDING = 16 * VALUES_PER_REQUEST;
  private static final int MAX_PENDING = 512 * VALUES_PER_REQUEST;

  private static final ThreadLocal<DelayHistograms> BORROWED =
      ThreadLocal.withInitial(DelayHistograms::new);

  private final long[] counts = new long[Counter.values().length];

  private int[] pending = new int[MIN_PENDING];

  private int pendingCount;
  private @Nullable DelayHistograms own;
  private final NeighbourSummary neighbours = new NeighbourSummary();

  void record(RequestTiming sample, long nowNs) {
    add(
        Counter.IN_CONTRACT_COST_NS,
        sample.stamped || sample.inContract ? (long) sample.costNs : 0);
    if (sample.mapRecord || sample.portion == 0) {
      return;
    }
    if (sample.op == Op.READ) {
      add(Counter.BYTES_READ, Math.round(sample.bytes * sample.payload));
    } else if (sample.op == Op.WRITE) {
      add(Counter.BYTES_WRITTEN, Math.round(sample.bytes * sample.payload));
    }
    // A write that has superseded others stands for them too.
    for (long left = Math.max(1, Math.round(sample.portion)); left > 0; left--) {
      addRequest(sample, nowNs);
    }
  }

  private void addRequest(RequestTiming sample, long nowNs) {
    add(Counter.REQUESTS, 1);
    addStages(sample, nowNs);
    pending[pendingCount] = roundUp((nowNs - sample.arrivalNs + sample.heldNs) / 1e3, MAX_MICROS);
    pending[pendingCount + 1] = NOT_IN_CONTRACT;
    pending[pendingCount + 2] = NOT_IN_CONTRACT;
    add(Counter.SKEWED, sample.skewed ? 1 : 0);
    if (sample.isCovered()) {
      long delayNs = nowNs - sample.startNs + sample.heldNs;
      add(Counter.IN_CONTRACT, 1);

      add(Counter.IN_CONTRACT_ON_ARRIVAL, sample.startNs == sample.arrivalNs ? 1 : 0);
      add(Counter.MISSES, sample.isLate(nowNs) ? 1 : 0);
      pending[pendingCount + 1] = roundUp(delayNs / 1e3, MAX_MICROS);
      if (sample.skewed) {
        add(Counter.SKEWED_MISSES, sample.isLate(nowNs) ? 1 : 0);
      } else {
        add(Counter.WORST_CASE_MICROS, Math.round(sample.worstCaseNs / 1e3));
        pending[pendingCount + 2] =
            roundUp(
                Measurement.RATIO_SCALE * delayNs / (sample.stretch * sample.worstCaseNs),
                MAX_RATIO);
      }
    }
    pendingCount += VALUES_PER_REQUEST;
    if (pendingCount == pending.length) {
      makeRoom();
    }
  }

  /** What has been recorded since the last call. */
  Measurement drain() {
    long requests = counts[Counter.REQUESTS.ordinal()];
    if (requests * VALUES_PER_REQUEST < MAX_PENDING) {
      own = null;
    }
    if (requests == 0 && counts[Counter.OVERDUE_NS.ordinal()] == 0) {
      return Measurement.NONE;
    }
    DelayHistograms histograms = own == null ? BORROWED.get() : own;
    histograms.record(pending, pendingCount);
    pendingCount = 0;
    Measurement measurement = histograms.drain(counts.clone(), neighbours.drain());
    Arrays.fill(counts, 0);
    return measurement;
  }

  private void makeRoom() {
    if (pending.length < MAX_PENDING) {
      pending = Arrays.copyOf(pending, 2 * pending.length);
      return;
    }
    if (own == null) {
      own = new DelayHistograms();
    }
    own.record(pending, pendingCount);
    pendingCount = 0;
  }

  /** The stages add up to the delay. */
  private void addStages(RequestTiming sample, long nowNs) {
    long level1Ns = sample.level1Ns();
    long dispatchedNs = sample.dispatchedNs(nowNs);
    long level2Ns = sample.level2Ns(nowNs);
    add(Counter.SNAPSHOT_NS, sample.heldNs);
    add(Counter.THROTTLED_NS, sample.startNs - sample.arrivalNs);
    add(Counter.QUEUED_NS, level1Ns + level2Ns);
    add(Counter.DEVICE_NS, dispatchedNs - level2Ns);
    add(Counter.STALLED_NS, nowNs - sample.startNs - level1Ns - dispatchedNs);
    if (sample.blockedBy != 0) {
      neighbours.add(sample.blockedBy, level1Ns + level2Ns);
    }
  }

  void add(Counter counter, long amount) {
    counts[counter.ordinal()] += amount;
  }

  /** So that a quantile is never understated. */
  private static int roundUp(double value, int max) {
    return Math.clamp((long) Math.ceil(value), 0, max);
  }
}
