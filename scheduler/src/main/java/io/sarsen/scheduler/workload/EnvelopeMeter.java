package io.sarsen.scheduler.workload;

import java.util.Arrays;

/**
 * Plays a stream through a token bucket for each rate of an {@link Envelope}. A millisecond's
 * requests go in together, which makes a request cost one addition and overstates a burst by at
 * most two milliseconds of its rate. One thread owns it.
 */
public final class EnvelopeMeter {

  private static final long BATCH_NS = 1_000_000;

  private final double[] owed = new double[Envelope.RATES];
  private final float[] bursts = new float[Envelope.RATES];

  private long batchStartNs;
  private long lastArrivalNs;
  private long settledNs;
  private double batchUnits;

  /** Counts a request as this many of the contract's. */
  public void arrived(long nowNs, double units) {
    if (batchUnits > 0 && nowNs - batchStartNs >= BATCH_NS) {
      settle();
    }
    if (batchUnits == 0) {
      batchStartNs = nowNs;
    }
    batchUnits += units;
    lastArrivalNs = nowNs;
  }

  /** Ends a period. What is owed carries over, so that no burst is cut in two. */
  public Envelope take(int ioSizeBytes) {
    if (batchUnits > 0) {
      settle();
    }
    Envelope envelope = new Envelope(ioSizeBytes, bursts);
    Arrays.fill(bursts, 0);
    return envelope;
  }

  private void settle() {
    double idleSeconds = Math.max(0, batchStartNs - settledNs) / 1e9;
    double batchSeconds = (lastArrivalNs - batchStartNs) / 1e9;
    for (int step = 0; step < owed.length; step++) {
      double iops = Envelope.iops(step);
      double before = Math.max(0, owed[step] - idleSeconds * iops);
      bursts[step] = Math.max(bursts[step], (float) (before + batchUnits));
      // At worst they all came at the end of the batch.
      owed[step] = Math.max(0, before - batchSeconds * iops) + batchUnits;
    }
    settledNs = lastArrivalNs;
    batchUnits = 0;
  }
}
