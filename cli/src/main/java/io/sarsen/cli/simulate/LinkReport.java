package io.sarsen.cli.simulate;

import com.fasterxml.jackson.annotation.JsonInclude;
import io.sarsen.admission.Rule;
import io.sarsen.cli.terminal.Table;
import io.sarsen.planner.simulation.AdmissionRun.Outcome;
import io.sarsen.planner.simulation.LinkRun;
import io.sarsen.planner.simulation.Scenario;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** What {@code simulate link} prints. */
@JsonInclude(JsonInclude.Include.NON_NULL)
record LinkReport(
    Result deterministic,
    Result ddm,
    @Nullable Result oversubscribed,
    String rule,
    long seed,
    double stepSeconds) {

  record Result(int admitted, double worstMissRatio, List<LinkRun.Tolerance> tolerances) {

    static Result of(LinkRun run) {
      Outcome outcome = run.outcome();
      return new Result(outcome.admitted(), outcome.worstMissRatio(), run.tolerances());
    }
  }

  static LinkReport of(
      LinkRun deterministic, LinkRun ddm, @Nullable LinkRun equal, Scenario scenario, Rule rule) {
    return new LinkReport(
        Result.of(deterministic),
        Result.of(ddm),
        equal == null ? null : Result.of(equal),
        rule.label(),
        scenario.seed(),
        scenario.stepNs() / 1e9);
  }

  String text() {
    Table counts = new Table("RULE", "ADMITTED", "WORST MISSES / ALLOWED");
    Table rates = new Table("RULE", "MAY BE LATE", "FLOWS", "WERE LATE", "IN THE WORST FLOW");
    add(counts, rates, "deterministic", deterministic);
    add(counts, rates, rule, ddm);
    if (oversubscribed != null) {
      add(counts, rates, "oversubscribed", oversubscribed);
    }
    return counts + "\n\n" + rates;
  }

  private static void add(Table counts, Table rates, String name, Result result) {
    AdmissionReport.row(counts, name, new Outcome(result.admitted(), result.worstMissRatio()));
    for (LinkRun.Tolerance group : result.tolerances()) {
      rates.row(
          name,
          share(group.tolerance()),
          group.flows(),
          share(group.violationRate()),
          share(group.worstViolationRate()));
    }
  }

  private static String share(double value) {
    return value == 0 ? "0" : String.format(Locale.ROOT, "%.1e", value);
  }
}
