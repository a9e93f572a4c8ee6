package io.sarsen.planner.model;

import java.util.List;

/**
 * The limits and the objective of a plan.
 *
 * @param headroom the utilization ceiling of a device, such as 0.8 (not the part that is left free)
 * @param maxCost the price cap, which includes the {@link Support} costs
 * @param costWeight a plan maximizes benefit - costWeight * cost; at 0, cost only breaks ties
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
