package io.sarsen.bench.planning;

import io.sarsen.bench.planning.PhasedExperiment.Result;
import io.sarsen.cli.terminal.Table;
import io.sarsen.domain.units.Units;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.DoubleFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;
import picocli.CommandLine.Command;

/**
 * The three sweeps of Borowsky et al., section 4.3, against the simulator. Tightness is a stream's
 * bound over its measured 95th percentile, and a bound is accurate if that is at least 1.
 */
@Command(
    name = "stu",
    description = "Measure the short-term utilization test against the simulator.")
public final class StuSweeps implements Runnable {

  private static final double SIMULATED_SECONDS = 100_000;

  /** The paper prints 150 ms, and its measured response times are those of about 15 ms. */
  private static final double[] SERVICE_SECONDS = {0.015, 0.05, 0.15};

  @Override
  public void run() {
    var points =
        new Table("SERVICE", "SWEEP", "AT", "MEASURED", "BOUNDED", "AS PUBLISHED", "SARSEN");
    var totals = new Table("SERVICE", "SWEEP", "STREAMS", "BOUNDED", "AS PUBLISHED", "SARSEN");
    for (double service : SERVICE_SECONDS) {
      String label = Units.time(service * 1e9);
      for (var sweep : sweeps(service).entrySet()) {
        var all = new ArrayList<Result>();
        for (var point : sweep.getValue().entrySet()) {
          List<Result> results = point.getValue().run(SIMULATED_SECONDS, 1);
          double worst = results.stream().mapToDouble(Result::measured).max().orElseThrow();
          String measured = Double.isFinite(worst) ? Units.time(worst * 1e9) : "overloaded";
          row(points, results, label, sweep.getKey(), Units.exact(point.getKey()), measured);
          all.addAll(results);
        }
        row(totals, all, label, sweep.getKey(), all.size());
      }
    }
    System.out.println("Accurate bounds, and tightness as least / median / greatest\n");
    System.out.println(points + "\n\n" + totals);
  }

  static Map<String, Map<Double, PhasedExperiment>> sweeps(double service) {
    var sweeps = new LinkedHashMap<String, Map<Double, PhasedExperiment>>();
    sweeps.put(
        "gap",
        over(
            gap -> PhasedExperiment.even(gap, 2, service),
            0.2,
            0.3,
            0.4,
            0.6,
            0.8,
            1,
            1.3,
            1.6,
            2));
    sweeps.put("spread", over(c -> PhasedExperiment.spread(c, service), 0, 0.1, 0.5, 1, 1.5, 2));
    sweeps.put("singletons", over(n -> PhasedExperiment.even(1, (int) n, service), 0, 2, 4, 6, 8));
    return sweeps;
  }

  private static Map<Double, PhasedExperiment> over(
      DoubleFunction<PhasedExperiment> make, double... values) {
    var experiments = new LinkedHashMap<Double, PhasedExperiment>();
    for (double value : values) {
      experiments.put(value, make.apply(value));
    }
    return experiments;
  }

  private static void row(Table table, List<Result> results, Object... labels) {
    List<Result> bounded =
        results.stream().filter(result -> Double.isFinite(result.bound())).toList();
    Stream<Object> figures =
        Stream.of(
            bounded.size(),
            tightness(bounded, Result::publishedBound),
            tightness(bounded, Result::bound));
    table.row(Stream.concat(Stream.of(labels), figures).toArray());
  }

  private static String tightness(List<Result> results, ToDoubleFunction<Result> bound) {
    double[] ratios =
        results.stream().mapToDouble(r -> bound.applyAsDouble(r) / r.measured()).sorted().toArray();
    if (ratios.length == 0) {
      return "-";
    }
    return String.format(
        Locale.ROOT,
        "%d: %.2f / %.2f / %.2f",
        Arrays.stream(ratios).filter(ratio -> ratio >= 1).count(),
        ratios[0],
        ratios[ratios.length / 2],
        ratios[ratios.length - 1]);
  }
}
