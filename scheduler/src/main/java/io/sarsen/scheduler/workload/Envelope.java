package io.sarsen.scheduler.workload;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * A stream's token-bucket envelope: for each of a fixed series of rates, the burst with which every
 * request of a stream would have been in contract on arrival. It is immutable.
 */
public final class Envelope {

  /** Ten to a decade, from 1 to 10 million. The series is part of {@link Activity}'s format. */
  public static final int RATES = 71;

  private static final double[] IOPS =
      IntStream.range(0, RATES)
          .mapToDouble(
              rateIndex ->
                  new BigDecimal(Math.pow(10, rateIndex / 10.0), new MathContext(2)).doubleValue())
          .toArray();

  private final int ioSizeBytes;
  private final float[] bursts;

  /** Takes a burst for each rate, counted in requests of this size. */
  public Envelope(int ioSizeBytes, float[] bursts) {
    this.ioSizeBytes = ioSizeBytes;
    this.bursts = Arrays.copyOf(bursts, RATES);
  }

  public static double iops(int rateIndex) {
    return IOPS[rateIndex];
  }

  public int ioSizeBytes() {
    return ioSizeBytes;
  }

  public float burst(int rateIndex) {
    return bursts[rateIndex];
  }

  /** The envelope of both periods, or only the later one if the request size has changed. */
  public Envelope followedBy(Envelope later) {
    if (later.ioSizeBytes != ioSizeBytes) {
      return later;
    }
    float[] larger = new float[RATES];
    for (int rateIndex = 0; rateIndex < RATES; rateIndex++) {
      larger[rateIndex] = Math.max(bursts[rateIndex], later.bursts[rateIndex]);
    }
    return new Envelope(ioSizeBytes, larger);
  }
}
