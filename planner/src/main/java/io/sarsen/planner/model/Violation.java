package io.sarsen.planner.model;

import io.sarsen.domain.units.Units;
import java.math.BigDecimal;
import java.math.MathContext;

/**
 * A constraint that fails on a device.
 *
 * @param workload its index among the device's workloads, or {@link #SHARED}
 * @param value what the assignment gives
 * @param limit what is allowed; NaN where the value has no utility
 */
public record Violation(Attribute attribute, int workload, double value, double limit) {

  /** Capacity and utilization are violated by all of a device's workloads together. */
  public static final int SHARED = -1;

  /** A message with the value and the limit. */
  public String explain() {
    if (attribute == Attribute.LATENCY && Double.isInfinite(value)) {
      return "the device is too busy for any latency bound";
    }
    if (value == (attribute == Attribute.ERROR_RATE ? 1 : 0)
        && attribute.compareTo(Attribute.LATENCY) > 0) {
      return "the device states no "
          + (attribute == Attribute.RELIABILITY ? "mttf" : attribute.label());
    }
    if (Double.isNaN(limit)) {
      return "its utility is 0 at " + show(value);
    }
    String form =
        switch (attribute) {
          case CAPACITY -> "%s is needed, and the device holds %s";
          case RATE -> "utilization is %s, and the headroom allows %s";
          case LATENCY -> "the smallest bound is %s, and %s is asked";
          case AVAILABILITY, RELIABILITY -> "the device gives %s, and %s is asked";
          case ERROR_RATE -> "the device's is %s, and %s is tolerated";
        };
    return show(value).equals(show(limit))
        ? form.formatted("just over " + show(value), show(limit))
        : form.formatted(show(value), show(limit));
  }

  private String show(double amount) {
    return switch (attribute) {
      case CAPACITY -> Units.size(amount);
      case RATE -> Units.percent(amount);
      case LATENCY -> Units.time(amount * 1e9);
      case AVAILABILITY, RELIABILITY ->
          new BigDecimal(100 * amount, new MathContext(10)).stripTrailingZeros().toPlainString()
              + "%";
      case ERROR_RATE -> Double.toString(amount);
    };
  }
}
