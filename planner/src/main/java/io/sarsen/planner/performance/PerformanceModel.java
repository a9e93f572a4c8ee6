package io.sarsen.planner.performance;

/**
 * How much of a device's time a request takes: the reciprocal of its maximum rate for such
 * requests.
 */
public sealed interface PerformanceModel
    permits CalibratedModel, RatedModel, DiskModel, TableModel {

  double serviceSeconds(Requests requests, Locality locality, Interference interference);

  /** A lower bound on {@link #serviceSeconds} under any interference. */
  default double minServiceSeconds(Requests requests, Locality locality) {
    return serviceSeconds(requests, locality, Interference.NONE);
  }

  /** Whether interference makes any difference. */
  default boolean modelsInterference() {
    return !(this instanceof CalibratedModel || this instanceof RatedModel);
  }
}
