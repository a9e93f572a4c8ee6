package io.sarsen.admission;

import io.sarsen.scheduler.meter.Distribution;
import java.util.Arrays;

/**
 * A disk's delays as a few dozen weighted points, which are finest among the longest delays. A
 * forecast goes over them many times, for every disk of a pool.
 */
final class DelayTail {

  /** A point takes in buckets until it holds this fraction of the samples that lie above it. */
  private static final double POINT_FRACTION = 0.1;

  /** The quickest requests met no queue, so their delay is that of the devices and the network. */
  private static final double BASE_PERCENTILE = 5;

  static final DelayTail EMPTY = new DelayTail(Distribution.EMPTY);

  private final double[] delaysNs;
  private final double[] weights;
  private final double baseNs;

  DelayTail(Distribution micros) {
    double[] delays = new double[micros.bucketCount()];
    double[] fractions = new double[delays.length];
    int points = 0;
    long above = 0;
    long count = 0;
    double sumNs = 0;
    for (int i = delays.length - 1; i >= 0; i--) {
      count += micros.countAt(i);
      sumNs += 1e3 * micros.valueAt(i) * micros.countAt(i);
      if (count > (i == 0 ? 0 : POINT_FRACTION * above)) {
        delays[points] = sumNs / count;
        fractions[points++] = (double) count / micros.count();
        above += count;
        count = 0;
        sumNs = 0;
      }
    }
    delaysNs = Arrays.copyOf(delays, points);
    weights = Arrays.copyOf(fractions, points);
    baseNs = 1e3 * micros.percentile(BASE_PERCENTILE);
  }

  private DelayTail(double[] delaysNs, double[] weights, double baseNs) {
    this.delaysNs = delaysNs;
    this.weights = weights;
    this.baseNs = baseNs;
  }

  DelayTail times(double factor) {
    double[] scaledNs = Arrays.stream(delaysNs).map(ns -> ns * factor).toArray();
    return new DelayTail(scaledNs, weights, baseNs * factor);
  }

  /** The delay that only this fraction of the requests exceed. */
  double exceededByNs(double fraction) {
    double above = 0;
    for (int point = 0; point < size(); point++) {
      above += weights[point];
      if (above > fraction) {
        return delaysNs[point];
      }
    }
    return 0;
  }

  /** The number of points, by falling delay. */
  int size() {
    return delaysNs.length;
  }

  double delayNs(int point) {
    return delaysNs[point];
  }

  /** The fraction of the requests that this point stands for. */
  double weight(int point) {
    return weights[point];
  }

  /** The delay of a request that meets no queue. */
  double baseNs() {
    return baseNs;
  }
}
