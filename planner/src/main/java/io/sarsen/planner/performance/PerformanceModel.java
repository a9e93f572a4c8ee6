package io.sarsen.planner.performance;

/** How much of a device's time a request takes: the reciprocal of the most it can do of them. */
public sealed interface PerformanceModel
    permits CalibratedModel, RatedModel, DiskModel, TableModel {

  double serviceSeconds(Requests requests, Locality locality, Interference interference);

  /** A time that no interference brings {@link #serviceSeconds} below. */
  default double leastServiceSeconds(Requests requests, Locality locality) {
    return serviceSeconds(requests, locality, Interference.NONE);
  }

  /** Whether interference makes any difference. */
  default boolean feelsInterference() {
    return true;
  }
}
