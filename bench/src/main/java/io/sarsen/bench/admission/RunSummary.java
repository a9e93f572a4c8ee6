package io.sarsen.bench.admission;

import static io.sarsen.bench.admission.Experiments.decimal;

import io.sarsen.admission.Rule;
import io.sarsen.planner.simulation.Comparison;
import io.sarsen.planner.simulation.Scenario;
import java.util.ArrayList;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.function.ToIntFunction;

/** Several runs, as one row of a table. */
final class RunSummary {

  private final List<Comparison> runs = new ArrayList<>();

  static void heading(String first) {
    Experiments.heading(
        first,
        "runs",
        "broken",
        "worst misses / allowed",
        "deterministic",
        "admitted",
        "oracle",
        "x deterministic",
        "of the oracle");
  }

  void run(Scenario scenario, Rule rule) {
    runs.add(Comparison.run(scenario, rule, _ -> {}));
  }

  void printAndAddTo(String name, RunSummary total) {
    print(name);
    total.runs.addAll(runs);
  }

  void print(String name) {
    double worst = runs.stream().mapToDouble(run -> run.ddm().worstMissRatio()).max().orElse(0);
    Experiments.row(
        name,
        runs.size(),
        runs.stream().filter(run -> run.ddm().worstMissRatio() > 1).count(),
        decimal(worst, 2),
        range(run -> run.deterministic().admitted()),
        range(run -> run.ddm().admitted()),
        range(run -> run.oracle().admitted()),
        decimal(mean(run -> (double) run.ddm().admitted() / run.deterministic().admitted()), 2),
        decimal(mean(RunSummary::percentOfOracle), 1) + "%");
  }

  /** Capped at 100: admitting more than the oracle is not an improvement. */
  private static double percentOfOracle(Comparison run) {
    return Math.min(100, 100.0 * run.ddm().admitted() / run.oracle().admitted());
  }

  private double mean(ToDoubleFunction<Comparison> figure) {
    return runs.stream().mapToDouble(figure).average().orElseThrow();
  }

  private String range(ToIntFunction<Comparison> count) {
    IntSummaryStatistics counts = runs.stream().mapToInt(count).summaryStatistics();
    return counts.getMin() + (counts.getMin() == counts.getMax() ? "" : " to " + counts.getMax());
  }
}
