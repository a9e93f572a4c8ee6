package io.sarsen.planner.performance;

import java.util.HashMap;

/**
 * How long a disk's head takes to move.
 *
 * @param curve seconds, by the distance in cylinders
 * @param averageSeconds between two cylinders picked at random
 */
public record Seeks(long cylinders, Curve curve, double averageSeconds) {

  private static final int MAX_TERMS = 4096;
  private static final int ROOT_POINTS = 64;

  /** Averages a measured curve over the distances of Shriver's equation 23. */
  public static Seeks measured(long cylinders, Curve curve) {
    long step = Math.ceilDiv(cylinders, MAX_TERMS);
    double sum = 0;
    double weights = 0;
    for (long distance = (step + 1) / 2; distance < cylinders; distance += step) {
      sum += (double) (cylinders - distance) * curve.at((double) distance);
      weights += (double) (cylinders - distance);
    }
    return new Seeks(cylinders, curve, weights > 0 ? sum / weights : 0);
  }

  /** With only an average known, the time is taken to grow with the square root of the distance. */
  public static Seeks fromAverage(long cylinders, double averageSeconds, double shortestSeconds) {
    // The root of the distance between two random points of a unit line averages 8/15.
    double stroke = (averageSeconds - shortestSeconds) * 15 / 8;
    var points = new HashMap<Double, Double>();
    for (int i = ROOT_POINTS; i >= 0; i--) {
      double root = (double) i / ROOT_POINTS;
      points.put(1 + root * root * (double) (cylinders - 1), shortestSeconds + root * stroke);
    }
    return new Seeks(cylinders, new Curve(points), averageSeconds);
  }
}
