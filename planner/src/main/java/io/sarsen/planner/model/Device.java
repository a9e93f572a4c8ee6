package io.sarsen.planner.model;

import io.sarsen.planner.performance.PerformanceModel;

/**
 * A class of identical devices.
 *
 * @param serviceVariation the standard deviation of a service time over its mean; 1 if exponential
 */
public record Device(
    String name,
    Supply supply,
    long capacityBytes,
    double cost,
    PerformanceModel performance,
    double serviceVariation,
    Dependability dependability) {

  public static final long UNLIMITED_BYTES = Long.MAX_VALUE;

  /** A device with exponential service times, and nothing stated of its failures. */
  public static Device of(
      String name, Supply supply, long capacityBytes, double cost, PerformanceModel performance) {
    return new Device(name, supply, capacityBytes, cost, performance, 1, Dependability.UNSTATED);
  }

  public Device withSupply(Supply other) {
    return new Device(
        name, other, capacityBytes, cost, performance, serviceVariation, dependability);
  }
}
