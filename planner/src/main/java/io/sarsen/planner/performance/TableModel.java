package io.sarsen.planner.performance;

import io.sarsen.domain.units.Units;
import io.sarsen.scheduler.Op;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.function.IntToDoubleFunction;
import java.util.function.ToDoubleFunction;

/**
 * Hippodrome's table model: a device's maximum throughput, measured on a grid of request sizes, run
 * counts and queue lengths, and interpolated between.
 *
 * <p>Each axis is interpolated in the quantity that is linear in it on an ideal device: the time
 * per request in the size and in the fraction of sequential requests, the rate in the queue length.
 */
public final class TableModel implements PerformanceModel {

  /** One measurement. */
  public record Entry(Op op, long sizeBytes, double runCount, double queueLength, double iops) {}

  private final Grid reads;
  private final Grid writes;

  /** Needs, for reads and for writes, every combination of the values that each axis takes. */
  public TableModel(List<Entry> entries) {
    reads = new Grid(Op.READ, entries);
    writes = new Grid(Op.WRITE, entries);
  }

  @Override
  public double serviceSeconds(Requests requests, Locality locality, Interference interference) {
    double sequential = requests.sequentialFraction() * (1 - interference.foreignShare());
    return grid(requests).seconds(requests.sizeBytes(), sequential, interference.queueLength());
  }

  @Override
  public double minServiceSeconds(Requests requests, Locality locality) {
    Grid grid = grid(requests);
    double min = Double.POSITIVE_INFINITY;
    for (double sequential : grid.sequentials) {
      for (double queue : grid.queues) {
        double reached = Math.min(sequential, requests.sequentialFraction());
        min = Math.min(min, grid.seconds(requests.sizeBytes(), reached, queue));
      }
    }
    return min;
  }

  private Grid grid(Requests requests) {
    return requests.op() == Op.READ ? reads : writes;
  }

  private static final class Grid {
    final double[] sizes;
    final double[] sequentials;
    final double[] queues;
    final double[][][] iops;

    Grid(Op op, List<Entry> all) {
      String name = op.name().toLowerCase(Locale.ROOT);
      List<Entry> entries = all.stream().filter(entry -> entry.op() == op).toList();
      if (entries.isEmpty()) {
        throw new IllegalArgumentException("the table has no " + name + " rows");
      }
      sizes = axis(entries, entry -> (double) entry.sizeBytes());
      double[] runs = axis(entries, Entry::runCount);
      queues = axis(entries, Entry::queueLength);
      iops = new double[sizes.length][runs.length][queues.length];
      var measured = new HashMap<List<Double>, Double>();
      for (Entry entry : entries) {
        measured.put(
            List.of((double) entry.sizeBytes(), entry.runCount(), entry.queueLength()),
            entry.iops());
      }
      sequentials = Arrays.stream(runs).map(run -> 1 - 1 / run).toArray();

      for (int s = 0; s < sizes.length; s++) {
        for (int r = 0; r < runs.length; r++) {

          for (int q = 0; q < queues.length; q++) {
            Double rate = measured.get(List.of(sizes[s], runs[r], queues[q]));
            if (rate == null) {
              throw new IllegalArgumentException(
                  "the table has no %s row of size %s, run count %s and queue length %s"
                      .formatted(
                          name,
                          Units.exact(sizes[s]),
                          Units.exact(runs[r]),
                          Units.exact(queues[q])));
            }
            iops[s][r][q] = rate;
          }
        }
      }
    }

    /** Off the grid it assumes the worst: time grows with size, and rate shrinks with the queue. */
    double seconds(double size, double sequential, double queue) {
      double depth = Math.max(1, queue);
      double onGrid =
          between(
              sizes,
              size,
              s ->
                  between(
                      sequentials,
                      sequential,
                      r -> 1 / between(queues, depth, q -> iops[s][r][q])));
      return onGrid * Math.max(1, size / sizes[sizes.length - 1]) * Math.max(1, queues[0] / depth);
    }

    private static double between(double[] axis, double x, IntToDoubleFunction valueAt) {
      int above = 0;
      while (above < axis.length && axis[above] <= x) {
        above++;
      }
      if (above == 0 || above == axis.length) {
        return valueAt.applyAsDouble(Math.max(0, above - 1));
      }
      double part = (x - axis[above - 1]) / (axis[above] - axis[above - 1]);
      return (1 - part) * valueAt.applyAsDouble(above - 1) + part * valueAt.applyAsDouble(above);
    }

    private static double[] axis(List<Entry> entries, ToDoubleFunction<Entry> value) {
      return entries.stream().mapToDouble(value).distinct().sorted().toArray();
    }
  }
}
