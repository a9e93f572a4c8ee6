package io.sarsen.scheduler.workload;

import java.util.Arrays;

/**
 * Plays a stream through a token bucket for each rate of an {@link Envelope}. A millisecond's
 * requests are batched, which makes a request cost one addition and overstates a burst by at most
 * two milliseconds of its rate. One thread owns it.
 */
public final class EnvelopeMeter {

  private static final long BATCH_NS = 1_000_000;

  private final double[] owed = new double[Envelope.RATES];
  private final float[] bursts = new float[Envelope.RATES];

  private long batchStartNs;
  private long lastArrivalNs;
  private long flushedNs;
  private double batchUnits;

  /** Counts a request as this many requests of the contract's size. */
  public void arrived(long nowNs, double units) {
    if (batchUnits > 0 && nowNs - batchStartNs >= BATCH_NS) {
      flushBatch();
    }
    if (batchUnits == 0) {
      batchStartNs = nowNs;
    }
    batchUnits += units;
    lastArrivalNs = nowNs;
  }

  /** Ends a period. The token debt carries over, so that no burst is cut in two. */
  public Envelope take(int ioSizeBytes) {
    if (batchUnits > 0) {
      flushBatch();
    }
    Envelope envelope = new Envelope(ioSizeBytes, bursts);
    Arrays.fill(bursts, 0);
    return envelope;
  }

  private void flushBatch() {
    double idleSeconds = Math.max(0, batchStartNs - flushedNs) / 1e9;
    double batchSeconds = (lastArrivalNs - batchStartNs) / 1e9;
    for (int rateIndex = 0; rateIndex < owed.length; rateIndex++) {
      double iops = Envelope.iops(rateIndex);
      double before = Math.max(0, owed[rateIndex] - idleSeconds * iops);
      bursts[rateIndex] = Math.max(bursts[rateIndex], (float) (before + batchUnits));
      // At worst they all came at the end of the batch.
      owed[rateIndex] = Math.max(0, before - batchSeconds * iops) + batchUnits;
    }
    flushedNs = lastArrivalNs;
    batchUnits = 0;
  }
}
