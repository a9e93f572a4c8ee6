package io.sarsen.bench.admission;

import static io.sarsen.bench.admission.Experiments.decimal;

import io.sarsen.admission.Rule;
import io.sarsen.planner.simulation.AdmissionRun.Outcome;
import io.sarsen.planner.simulation.Comparison;
import io.sarsen.planner.simulation.Scenario;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.function.Function;

/** Several runs, as one row of a table. */
final class RunSummary {

  private final List<Comparison> runs;

  private RunSummary(List<Comparison> runs) {
    this.runs = runs;
  }

  static RunSummary of(List<Scenario> scenarios, Rule rule) {
    return new RunSummary(
        scenarios.parallelStream().map(each -> Comparison.run(each, rule, _ -> {})).toList());
  }

  static void heading(String first) {
    Experiments.heading(
        first,
        "runs",
        "deterministic",
        "oracle",
        "admitted",
        "worst misses / allowed",
        "broken",
        "of the oracle",
        "where latency binds",
        "rates only: admitted",
        "worst misses / allowed",
        "broken");
  }

  void print(String name) {
    List<Comparison> bound = runs.stream().filter(run -> isBroken(ratesOnly(run))).toList();
    Experiments.row(
        name,
        runs.size(),
        range(Comparison::deterministic),
        range(Comparison::oracle),
        range(Comparison::ddm),
        worst(Comparison::ddm),
        broken(Comparison::ddm),
        meanOfOracle(runs),
        bound.isEmpty() ? "-" : meanOfOracle(bound),
        range(RunSummary::ratesOnly),
        worst(RunSummary::ratesOnly),
        bound.size());
  }

  private static Outcome ratesOnly(Comparison run) {
    return run.ratesOnly().outcome();
  }

  private static boolean isBroken(Outcome outcome) {
    return outcome.worstMissRatio() > 1;
  }

  private long broken(Function<Comparison, Outcome> rule) {
    return runs.stream().map(rule).filter(RunSummary::isBroken).count();
  }

  private String worst(Function<Comparison, Outcome> rule) {
    return decimal(runs.stream().map(rule).mapToDouble(Outcome::worstMissRatio).max().orElse(0), 2);
  }

  private static String meanOfOracle(List<Comparison> runs) {
    double mean = runs.stream().mapToDouble(RunSummary::percentOfOracle).average().orElseThrow();
    return decimal(mean, 0) + "%";
  }

  /** Capped at 100: admitting more than the oracle is not an improvement. */
  private static double percentOfOracle(Comparison run) {
    return Math.min(100, 100.0 * run.ddm().admitted() / run.oracle().admitted());
  }

  private String range(Function<Comparison, Outcome> rule) {
    IntSummaryStatistics counts =
        runs.stream().map(rule).mapToInt(Outcome::admitted).summaryStatistics();
    return counts.getMin() + (counts.getMin() == counts.getMax() ? "" : " to " + counts.getMax());
  }
}
