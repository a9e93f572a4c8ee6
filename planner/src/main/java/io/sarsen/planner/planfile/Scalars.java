package io.sarsen.planner.planfile;

import io.sarsen.domain.units.Quantities;
import io.sarsen.planner.model.Plan;
import io.sarsen.planner.model.Supply;
import io.sarsen.planner.model.Use;
import io.sarsen.planner.performance.Curve;
import io.sarsen.planner.text.Delimiter;
import io.sarsen.planner.text.InputException;
import io.sarsen.planner.text.Numbers;
import java.math.BigDecimal;
import java.util.HashMap;
import java.util.function.Function;

/** The kinds of single value in a plan file, each within limits that keep the arithmetic finite. */
public final class Scalars {

  private static final double MAX_VALUE = 1e18;
  private static final double MIN_POSITIVE = 1e-12;

  private Scalars() {}

  /** The highest utilization allowed: 0.8 or 80%. */
  public static double headroom(String text) {
    return within(text, fraction(text), 0.001, 10, "a share such as 0.8 or 80%");
  }

  /** A price, in any one currency. */
  public static double cost(String text) {
    return number(text.replaceAll("^[$€£]\\s*|\\s*[$€£]$", ""));
  }

  static long bytes(String text) {
    return Quantities.bytes(Numbers.respell(text));
  }

  static double seconds(String text) {
    return Quantities.seconds(Numbers.respell(text));
  }

  static double percentile(String text) {
    return Quantities.percentile(Numbers.respell(text));
  }

  static double number(String text) {
    return within(text, rate(text), 0, MAX_VALUE, "at most 1e18");
  }

  static double positive(String text) {
    return aboveZero(text, rate(text));
  }

  static double atLeastOne(String text) {
    return within(text, rate(text), 1, MAX_VALUE, "at least 1");
  }

  static int positiveCount(String text) {
    return (int) aboveZero(text, count(text));
  }

  static long positiveBytes(String text) {
    long bytes = bytes(text);
    aboveZero(text, (double) bytes);
    return bytes;
  }

  static double bandwidth(String text) {
    return aboveZero(text, Quantities.bytesPerSecond(Numbers.respell(text)));
  }

  static double positiveSeconds(String text) {
    return aboveZero(text, seconds(text));
  }

  static double probability(String text) {
    return within(text, fraction(text), 0, 1, "from 0 to 1, or a percentage such as 99.9%");
  }

  static Use use(String text) {
    return switch (Delimiter.word(text)) {
      case "must", "set" -> Use.MUST;
      case "may", "pool" -> Use.MAY;
      case "buy", "sea" -> Use.BUY;
      default ->
          throw new IllegalArgumentException(
              InputException.quote(text) + " is not must, may or buy");
    };
  }

  /** The keys {@code use} and {@code count}, which devices and workloads share. */
  static Supply supply(Fields fields, Use otherwise) {
    Use use = fields.get("use", Scalars::use, otherwise);
    if (!fields.has("count")) {
      return use == Use.BUY ? Supply.BUY_UNLIMITED : Supply.one(use);
    }
    int count = fields.required("count").as(Scalars::count);
    if (count > Plan.MAX_INSTANCES) {
      throw fields.required("count").error("count is over the limit of " + Plan.MAX_INSTANCES);
    }
    return Supply.of(use, count);
  }

  /** Pairs such as {@code [[5ms, 1], [20ms, 0]]}. */
  static Curve curve(Value value, Function<String, Double> x, Function<String, Double> y) {
    var points = new HashMap<Double, Double>();
    for (Value point : value.list()) {
      if (!point.isList() || point.list().size() != 2) {
        throw point.error("a point of a curve must be a pair, such as [5ms, 1]");
      }
      if (points.put(point.list().getFirst().as(x), point.list().getLast().as(y)) != null) {
        throw point.error("the curve has two points at this value");
      }
    }
    if (points.isEmpty()) {
      throw value.error("a curve needs at least one point");
    }
    return new Curve(points);
  }

  private static double rate(String text) {
    return Quantities.rate(Numbers.respell(text));
  }

  private static int count(String text) {
    return Quantities.count(Numbers.respell(text));
  }

  private static double fraction(String text) {
    return text.endsWith("%")
        ? BigDecimal.valueOf(rate(text.substring(0, text.length() - 1)))
            .movePointLeft(2)
            .doubleValue()
        : rate(text);
  }

  private static double aboveZero(String text, double value) {
    return within(text, value, MIN_POSITIVE, MAX_VALUE, "above 0, and at most 1e18");
  }

  private static double within(String text, double value, double min, double max, String range) {
    if (value < min || value > max) {
      throw new IllegalArgumentException(InputException.quote(text) + " must be " + range);
    }
    return value;
  }
}
