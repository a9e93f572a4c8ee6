package io.sarsen.scheduler.meter;

import java.util.List;
import org.HdrHistogram.Histogram;

/** The three histograms of a measurement. Each grows to fit the largest value that it has had. */
final class DelayHistograms {

  /** For each request: its delay from arrival, its delay in contract, and its ratio. */
  static final int VALUES_PER_REQUEST = 3;

  static final int NOT_IN_CONTRACT = -1;

  private final Histogram ratios = new Histogram(Distribution.SIGNIFICANT_DIGITS);
  private final Histogram inContractMicros = new Histogram(Distribution.SIGNIFICANT_DIGITS);
  private final Histogram allMicros = new Histogram(Distribution.SIGNIFICANT_DIGITS);

  void record(int[] values, int count) {
    for (int i = 0; i < count; i += VALUES_PER_REQUEST) {
      allMicros.recordValue(values[i]);
      if (values[i + 1] != NOT_IN_CONTRACT) {
        inContractMicros.recordValue(values[i + 1]);
      }
      if (values[i + 2] != NOT_IN_CONTRACT) {
        ratios.recordValue(values[i + 2]);
      }
    }
  }

  /** Empties them into a measurement. */
  Measurement drain(long[] counts, List<Neighbour> neighbours) {
    return new Measurement(
        counts, drain(ratios), drain(inContractMicros), drain(allMicros), neighbours);
  }

  private static Distribution drain(Histogram histogram) {
    Distribution recorded = Distribution.of(histogram);
    histogram.reset();
    return recorded;
  }
}
