package io.sarsen.planner.model;

import java.util.Locale;

/** What a workload can require of a device, which are the constraints that can fail. */
public enum Attribute {
  CAPACITY,
  /** The device's time: its utilization in the busiest phase must stay within the headroom. */
  RATE,
  LATENCY,
  AVAILABILITY,
  RELIABILITY,
  ERROR_RATE;

  /** The name in reports. */
  public String label() {
    return this == ERROR_RATE ? "errorRate" : name().toLowerCase(Locale.ROOT);
  }
}
