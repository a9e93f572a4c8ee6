package io.sarsen.planner.model;

/**
 * A device's availability, reliability and error rate. An unstated one takes its worst value, so it
 * meets no requirement.
 *
 * @param errorRate the fraction of data that it drops or corrupts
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
