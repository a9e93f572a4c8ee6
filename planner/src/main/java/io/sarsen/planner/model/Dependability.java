package io.sarsen.planner.model;

/**
 * How far a device can be relied on. What is not stated is taken at its worst, so that it meets no
 * requirement.
 *
 * @param errorRate the share of data that it drops or corrupts
 */
public record Dependability(double availability, double mttfSeconds, double errorRate) {

  public static final Dependability UNSTATED = new Dependability(0, 0, 1);

  public static double availability(double mttfSeconds, double mttrSeconds) {
    return mttfSeconds / (mttfSeconds + mttrSeconds);
  }

  /** The chance of running this long without a failure, if lifetimes are exponential. */
  public double reliability(double seconds) {
    return Math.exp(-seconds / mttfSeconds);
  }
}
