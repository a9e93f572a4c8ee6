package io.sarsen.scheduler.workload;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * For each of a ladder of rates, the burst with which every request of a stream would have been in
 * contract on arrival. It is immutable.
 */
public final class Envelope {

  /** Ten to a decade, from 1 to 10 million. The ladder is part of {@link Activity}'s format. */
  public static final int RATES = 71;

  private static final double[] IOPS =
      IntStream.range(0, RATES)
          .mapToDouble(
              step -> new BigDecimal(Math.pow(10, step / 10.0), new MathContext(2)).doubleValue())
          .toArray();

  private final int ioSizeBytes;
  private final float[] bursts;

  /** Takes a burst for each step of the ladder, counted in requests of this size. */
  public Envelope(int ioSizeBytes, float[] bursts) {
    this.ioSizeBytes = ioSizeBytes;
    this.bursts = Arrays.copyOf(bursts, RATES);
  }

  public static double iops(int step) {
    return IOPS[step];
  }

  public int ioSizeBytes() {
    return ioSizeBytes;
  }

  public float burst(int step) {
    return bursts[step];
  }

  /** What covers both periods. One that was counted in another request size is out of date. */
  public Envelope followedBy(Envelope later) {
    if (later.ioSizeBytes != ioSizeBytes) {
      return later;
    }
    float[] larger = new float[RATES];
    for (int step = 0; step < RATES; step++) {
      larger[step] = Math.max(bursts[step], later.bursts[step]);
    }
    return new Envelope(ioSizeBytes, larger);
  }
}
