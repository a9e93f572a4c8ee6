package io.sarsen.planner.model;

import java.util.List;

/**
 * The limits and the objective of a plan.
 *
 * @param headroom the highest utilization that a device may have
 * @param maxCost the price cap, support included
 * @param costWeight the w of Shriver's equation 10; at 0, cost only decides between equal benefits
 */
public record Goals(double headroom, double maxCost, double costWeight, List<Support> support) {

  public static final Goals DEFAULT = new Goals(1, Double.POSITIVE_INFINITY, 0, List.of());

  /** A cost, such as a shelf, that is paid for each {@code every} devices, rounded up. */
  public record Support(int every, double cost) {}

  public double supportCost(int devices) {
    double sum = 0;
    for (Support item : support) {
      sum += Math.ceilDiv(devices, item.every()) * item.cost();
    }
    return sum;
  }

  public Goals withHeadroom(double other) {
    return new Goals(other, maxCost, costWeight, support);
  }

  public Goals withMaxCost(double other) {
    return new Goals(headroom, other, costWeight, support);
  }
}
