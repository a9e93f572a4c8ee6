package io.sarsen.admission.shortterm;

/** How long a device takes to serve one of a stream's requests: the paper's a and b, in seconds. */
public record ServiceTime(double mean, double variance) {

  /** This percentile of a gamma distribution with these moments, after Wilson and Hilferty. */
  public double at(Percentile percentile) {
    if (mean == 0) {
      return 0;
    }
    double spread = variance / (9 * mean * mean);
    return mean * Math.max(1, Math.pow(1 - spread + percentile.z() * Math.sqrt(spread), 3));
  }
}
