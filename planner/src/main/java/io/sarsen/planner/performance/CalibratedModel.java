package io.sarsen.planner.performance;

import io.sarsen.scheduler.CostModel;

/** A live pool, at the costs that its scheduler charges. */
public record CalibratedModel(CostModel cost) implements PerformanceModel {

  @Override
  public double serviceSeconds(Requests requests, Locality locality, Interference interference) {
    return cost.costNs(requests.op(), Math.round(requests.sizeBytes())) / 1e9;
  }
}
