package io.sarsen.admission.shortterm;

import org.apache.commons.math3.special.Erf;

/** A percentile, with its z-score in the standard normal distribution. */
public record Percentile(double percent, double z) {

  /** The one that the paper uses. */
  public static final Percentile P95 = of(95);

  public static Percentile of(double percent) {
    if (!(percent > 0 && percent < 100)) {
      throw new IllegalArgumentException(
          "the percentile is %s, and must be above 0 and below 100: random arrivals have no worst case"
              .formatted(percent));
    }
    return new Percentile(percent, Math.sqrt(2) * Erf.erfInv(percent / 50 - 1));
  }
}
