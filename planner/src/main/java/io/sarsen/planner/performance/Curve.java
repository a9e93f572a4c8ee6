package io.sarsen.planner.performance;

import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** A piecewise linear function, constant beyond the first and the last. */
public final class Curve {

  private final NavigableMap<Double, Double> points;

  public Curve(Map<Double, Double> points) {
    if (points.isEmpty()) {
      throw new IllegalArgumentException("a curve needs at least one point");
    }
    this.points = new TreeMap<>(points);
  }

  public double at(double x) {
    Map.Entry<Double, Double> below = points.floorEntry(x);
    Map.Entry<Double, Double> above = points.higherEntry(x);
    if (below == null || above == null) {
      return (below == null ? points.firstEntry() : below).getValue();
    }
    double part = (x - below.getKey()) / (above.getKey() - below.getKey());
    return below.getValue() + part * (above.getValue() - below.getValue());
  }

  /** The points' x values, ascending. */
  public List<Double> xs() {
    return List.copyOf(points.keySet());
  }
}
