package io.sarsen.planner.performance;

import io.sarsen.scheduler.Op;

/** A device known by the ratings on its data sheet. A rating that is not known is infinite. */
public record RatedModel(double readIops, double writeIops, double bytesPerSecond)
    implements PerformanceModel {

  /** Every request would take no time at all. */
  public static final RatedModel UNRATED = of(Double.POSITIVE_INFINITY);

  public static RatedModel of(double iops) {
    return new RatedModel(iops, iops, Double.POSITIVE_INFINITY);
  }

  @Override
  public double serviceSeconds(Requests requests, Locality locality, Interference interference) {
    double iops = requests.op() == Op.READ ? readIops : writeIops;
    return Math.max(1 / iops, requests.sizeBytes() / bytesPerSecond);
  }
}
