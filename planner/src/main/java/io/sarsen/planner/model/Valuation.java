package io.sarsen.planner.model;

import io.sarsen.planner.performance.Curve;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/**
 * What it is worth to place a workload.
 *
 * @param utilities for attributes that may fall short, how much of the worth each value keeps
 */
public record Valuation(double importance, Map<Attribute, Utility> utilities) {

  public static final Valuation PLAIN = new Valuation(1, Map.of());

  /** A utility from 0 to 1 for each value of an attribute, and that attribute's weight. */
  public record Utility(Curve curve, double weight) {}

  /** The benefit of Shriver's equation 10, with the weights scaled to sum to 1. */
  public double benefit(ToDoubleFunction<Attribute> given) {
    double sum = 0;
    double weights = 0;
    for (Map.Entry<Attribute, Utility> entry : utilities.entrySet()) {
      Utility utility = entry.getValue();
      sum += utility.weight() * utility.curve().at(given.applyAsDouble(entry.getKey()));
      weights += utility.weight();
    }
    return weights > 0 ? importance * sum / weights : importance;
  }
}
