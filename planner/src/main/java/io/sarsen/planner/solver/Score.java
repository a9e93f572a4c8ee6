package io.sarsen.planner.solver;

import java.util.Collection;
import java.util.List;

/**
 * How good a design, or a part of one, is. The fields are compared in order.
 *
 * @param missing the total normalized size of the required workloads that are unplaced
 * @param value the objective: benefit less weighted cost (equation 10 of Shriver)
 * @param tightness the sum of squared fills, which rises as work gathers on fewer devices
 */
record Score(double missing, double value, double cost, int devices, double tightness) {

  /** Scores some bins and unplaced items, where {@code used} counts all devices by class. */
  static Score of(Problem problem, Collection<Bin> bins, List<Item> unplaced, int[] used) {
    double missing = 0;
    for (Item item : unplaced) {
      missing += item.required() ? item.normalizedSize : 0;
    }
    double benefit = 0;
    double tightness = 0;
    for (Bin bin : bins) {
      benefit += bin.benefit();
      tightness += bin.fill() * bin.fill();
    }
    double cost = problem.cost(used);
    return new Score(
        missing,
        benefit - problem.goals.costWeight() * cost,
        cost,
        problem.deviceCount(used),
        tightness);
  }

  /** Above 0 if this is the better, tightness aside. */
  int compareWith(Score other) {
    int order = compare(other.missing, missing);
    order = order != 0 ? order : compare(value, other.value);
    order = order != 0 ? order : compare(other.cost, cost);
    return order != 0 ? order : Integer.compare(other.devices, devices);
  }

  /** Sums that differ only by the order of their terms are equal. */
  static int compare(double a, double b) {
    return Math.abs(a - b) <= 1e-11 * (Math.abs(a) + Math.abs(b)) ? 0 : Double.compare(a, b);
  }
}
