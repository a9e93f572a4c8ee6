package io.sarsen.planner.analysis;

import io.sarsen.scheduler.Contract;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import org.jspecify.annotations.Nullable;

/**
 * Plays a stream through token buckets of many rates at once, and finds the lowest rate at which a
 * modest burst puts the wanted share of its requests in contract.
 */
public final class ContractFitter {

  private static final int RATES = 40;
  private static final double FIRST_RATE = 1.1;
  private static final double RATE_STEP = 1.3;

  /** Bursts are tried in powers of two, up to the largest that a contract may have. */
  private static final int BURSTS = 32 - Integer.numberOfLeadingZeros(Contract.MAX_BURST);

  /** A larger burst than a second's requests, or than this, would spoil any latency promise. */
  private static final int MODEST_BURST = 16;

  private final int ioSizeBytes;
  private final double[] rates = new double[RATES];
  private final double[] owed = new double[RATES];

  /** For each rate, the requests by the smallest burst that would have covered them. */
  private final long[][] needs = new long[RATES][BURSTS + 1];

  private long requests;
  private long lastNs;

  public ContractFitter(double meanIops, double meanSizeBytes) {
    long size = Long.highestOneBit(2 * (long) Math.ceil(meanSizeBytes) - 1);
    ioSizeBytes = Math.clamp(size, Contract.BEST_EFFORT.ioSizeBytes(), Contract.MAX_IO_SIZE_BYTES);
    var twoDigits = new MathContext(2, RoundingMode.UP);
    for (int i = 0; i < RATES; i++) {
      double rate = Math.max(1, meanIops * FIRST_RATE) * Math.pow(RATE_STEP, i);
      rates[i] = Math.min(Contract.MAX_IOPS, new BigDecimal(rate, twoDigits).doubleValue());
    }
  }

  /** A request counts by its size, which is the most that any pool would charge for it. */
  public void arrived(long nowNs, long sizeBytes) {
    double tokens = Math.max(1, (double) sizeBytes / ioSizeBytes);
    double elapsed = (nowNs - lastNs) / 1e9;
    lastNs = nowNs;
    requests++;
    for (int i = 0; i < RATES; i++) {
      owed[i] = Math.max(0, owed[i] - elapsed * rates[i]) + tokens;
      int power = Long.SIZE - Long.numberOfLeadingZeros((long) Math.ceil(owed[i]) - 1);
      needs[i][Math.min(power, BURSTS)]++;
    }
  }

  /** The contract, or null if none covers {@code share} (0 to 1) of the requests. */
  public @Nullable SuggestedContract fit(double share) {
    for (int i = 0; i < RATES; i++) {
      long covered = 0;
      for (int power = 0;
          power < BURSTS && 1 << power <= Math.max(MODEST_BURST, rates[i]);
          power++) {
        covered += needs[i][power];
        if (covered >= share * requests) {
          return new SuggestedContract(
              rates[i], ioSizeBytes, 1 << power, (double) covered / requests);
        }
      }
    }
    return null;
  }
}
