package io.sarsen.planner.model;

import io.sarsen.planner.performance.Curve;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/**
 * The value of placing a workload.
 *
 * @param utilities for attributes that may fall short, the fraction of the importance kept at each
 *     level
 */
public record Valuation(double importance, Map<Attribute, Utility> utilities) {

  public static final Valuation PLAIN = new Valuation(1, Map.of());

  /** A utility from 0 to 1 for each value of an attribute, and that attribute's weight. */
  public record Utility(Curve curve, double weight) {}

  /** The importance times the weighted mean of the utilities (equation 10 of Shriver). */
  public double benefit(ToDoubleFunction<Attribute> valueOf) {
    double sum = 0;
    double weights = 0;
    for (Map.Entry<Attribute, Utility> entry : utilities.entrySet()) {
      Utility utility = entry.getValue();
      sum += utility.weight() * utility.curve().at(valueOf.applyAsDouble(entry.getKey()));
      weights += utility.weight();
    }
    return weights > 0 ? importance * sum / weights : importance;
  }
}
