package io.sarsen.admission.shortterm;

/**
 * The work that reaches a device in t seconds, as in section 3.2 of the paper. Its mean is {@code
 * utilization * t}, and its variance {@code arrivalVariance * t + phaseVariance * t * t}.
 */
public record ShortTermLoad(double utilization, double arrivalVariance, double phaseVariance) {

  public static final ShortTermLoad NONE = new ShortTermLoad(0, 0, 0);

  /** Allows for rounding: ten loads of 0.1 sum to just under 1, yet saturate the device. */
  private static final double SATURATED = 1 - 1e-9;

  /** A Poisson stream that is on. */
  public static ShortTermLoad of(double iops, ServiceTime service) {
    return new ShortTermLoad(
        iops * service.mean(), iops * (service.mean() * service.mean() + service.variance()), 0);
  }

  public ShortTermLoad plus(ShortTermLoad other) {
    return new ShortTermLoad(
        utilization + other.utilization,
        arrivalVariance + other.arrivalVariance,
        phaseVariance + other.phaseVariance);
  }

  /** The smallest t, in seconds, for which the short-term utilization of equation 2 is below 1. */
  public double smallestBound(Percentile percentile) {
    if (utilization >= SATURATED) {
      return Double.POSITIVE_INFINITY;
    }
    if (percentile.z() <= 0) {
      return 0;
    }
    // utilization + z * sqrt(arrivalVariance / t + phaseVariance) = 1, solved for t.
    double room = Math.pow((1 - utilization) / percentile.z(), 2) - phaseVariance;
    return room > 0 ? Math.max(0, arrivalVariance) / room : Double.POSITIVE_INFINITY;
  }

  /** This load, which is all there with probability p and otherwise absent. */
  ShortTermLoad withProbability(double p) {
    return new ShortTermLoad(
        p * utilization, p * arrivalVariance, p * (1 - p) * utilization * utilization);
  }

  ShortTermLoad minus(ShortTermLoad other) {
    return plus(
        new ShortTermLoad(-other.utilization, -other.arrivalVariance, -other.phaseVariance));
  }
}
