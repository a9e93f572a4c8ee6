package io.sarsen.bench.admission;

import static io.sarsen.bench.admission.Experiments.decimal;
import static io.sarsen.bench.admission.Experiments.heading;
import static io.sarsen.bench.admission.Experiments.row;

import io.sarsen.admission.Rule;
import io.sarsen.planner.simulation.AdmissionRun;
import io.sarsen.planner.simulation.AdmissionStep;
import io.sarsen.planner.simulation.Comparison;
import io.sarsen.planner.simulation.RecordedTrace;
import io.sarsen.planner.simulation.Scenario;
import io.sarsen.scheduler.pool.Stamping;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;

/** The storage experiments of Gopalan et al. 2006, and their rules beside the default. */
final class PaperExperiments {

  private static final double TRACE_IOPS = 38.5;

  private final Traces traces;
  private final List<RecordedTrace> mixed;

  PaperExperiments(Traces traces) {
    this.traces = traces;
    mixed = List.of(traces.financial, traces.webSearch);
  }

  private static Scenario scenario(
      List<RecordedTrace> mix, int latencyMs, double percentile, Stamping stamping) {
    return Traces.onOneServer(
        1000, mix, TRACE_IOPS, Traces.contract(latencyMs, percentile), stamping, 1);
  }

  /** Equation 9 on plain Virtual Clock. */
  private static Comparison asPublished(List<RecordedTrace> mix, int latencyMs, double percentile) {
    return Comparison.run(
        scenario(mix, latencyMs, percentile, Stamping.PLAIN), Rule.POOLED, _ -> {});
  }

  void tables() {
    heading("Table II", "deterministic", "equation 9", "its misses / allowed", "oracle");
    print("financial, 95%", asPublished(List.of(traces.financial), 120, 95));
    Comparison second = asPublished(mixed, 120, 95);
    print("mixed, 95%", second);
    print("mixed, 85%", asPublished(mixed, 120, 85));

    heading("Table III: disks", "ratio at 95%", "needed", "deterministic");
    for (AdmissionStep step : second.steps().subList(6, second.steps().size())) {
      row(
          step.disks(),
          percent(step.delayRatio()),
          percent(step.neededShare()),
          percent(step.deterministicShare()));
    }

    // As in the paper, the contract is tightened until latency and not the rate is what binds.
    heading("Table IV", "deterministic", "equation 9", "its misses / allowed", "oracle");
    for (int percentile : new int[] {95, 90, 85, 80}) {
      print(percentile + "%", asPublished(mixed, 40, percentile));
    }
  }

  private static void print(String name, Comparison run) {
    row(
        name,
        run.deterministic().admitted(),
        run.ddm().admitted(),
        decimal(run.ddm().worstMissRatio(), 2),
        run.oracle().admitted());
  }

  private static String percent(double share) {
    return decimal(100 * share, 0) + "%";
  }

  /** Each rule at 60 ms and 99.9%, where there is a promise to break. */
  void rules() {
    RunSummary.heading("rule and stamps");
    for (Rule rule : List.of(Rule.POOLED, Rule.UNIFORM_MIX, Rule.WORST_DISK)) {
      printRule(rule, Stamping.PLAIN);
    }
    printRule(Rule.DDM, Stamping.PLAIN);
    printRule(Rule.DDM, Stamping.LEVELLED);
  }

  private void printRule(Rule rule, Stamping stamping) {
    RunSummary.of(
            traces.mixes().values().stream().map(mix -> scenario(mix, 60, 99.9, stamping)).toList(),
            rule)
        .print("`" + rule.label() + "`, " + label(stamping));
  }

  void stamping(Path plotFile) {
    Plot plot = new Plot("disks", "worst disk's p99.9, ms", 25, 125);
    heading("stamps", "disks", "worst disk's p99.9");
    for (Stamping stamping : Stamping.values()) {
      Scenario scenario = scenario(traces.production, 120, 99.9, stamping);
      AdmissionRun filling = new AdmissionRun(scenario, Rule.DDM, _ -> {});
      filling.untilBroken();
      List<AdmissionStep> steps = filling.steps();
      plot.line(
          label(stamping),
          steps.stream().map(s -> new Plot.Point(s.disks(), 120 * s.worstDelayShare())).toList());
      AdmissionStep last = steps.getLast();
      row(label(stamping), last.disks(), decimal(120 * last.worstDelayShare(), 0) + " ms");
    }
    plot.write(plotFile);
  }

  private static String label(Stamping stamping) {
    return stamping.name().toLowerCase(Locale.ROOT);
  }
}
