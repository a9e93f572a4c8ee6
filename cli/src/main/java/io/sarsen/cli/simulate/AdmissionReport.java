package io.sarsen.cli.simulate;

import io.sarsen.admission.Rule;
import io.sarsen.cli.terminal.Table;
import io.sarsen.domain.units.Units;
import io.sarsen.planner.simulation.AdmissionRun.Outcome;
import io.sarsen.planner.simulation.AdmissionRun.RatesOnly;
import io.sarsen.planner.simulation.AdmissionStep;
import io.sarsen.planner.simulation.Comparison;
import io.sarsen.planner.simulation.Scenario;
import java.util.List;

/** What {@code simulate admission} prints. */
record AdmissionReport(
    Outcome deterministic,
    Outcome ddm,
    Outcome oracle,
    RatesOnly ratesOnly,
    String rule,
    long seed,
    double stepSeconds,
    String refusal,
    List<AdmissionStep> steps) {

  static AdmissionReport of(Comparison comparison, Scenario scenario, Rule rule) {
    return new AdmissionReport(
        comparison.deterministic(),
        comparison.ddm(),
        comparison.oracle(),
        comparison.ratesOnly(),
        rule.label(),
        scenario.seed(),
        scenario.stepNs() / 1e9,
        comparison.refusal(),
        comparison.steps());
  }

  String text(boolean withSteps) {
    Table outcomes = new Table("RULE", "ADMITTED", "WORST MISSES / ALLOWED");
    row(outcomes, "deterministic", deterministic);
    row(outcomes, rule, ddm);
    row(outcomes, "oracle", oracle);
    row(outcomes, "rates only", ratesOnly.outcome());
    StringBuilder text = new StringBuilder(outcomes.toString());
    text.append(
        "\n\nAdmitting while the rates fit broke the promises of %d of its %d disks."
            .formatted(ratesOnly.brokenPromises(), ratesOnly.admitted()));
    if (ddm.admitted() > 0) {
      AdmissionStep full = steps.get(ddm.admitted() - 1);
      text.append(
          "\n\nWith %d disks, %s of requests were in contract on arrival. In contract or not, the\n"
                  .formatted(full.disks(), Units.percent(full.inContractShare()))
              + "promised share of all requests took up to %s."
                  .formatted(Units.time(full.allRequestsMs() * 1e6)));
    }
    if (!refusal.isEmpty()) {
      text.append("\n\n").append(refusal);
    }
    return withSteps ? text + "\n\n" + stepTable() : text.toString();
  }

  static void row(Table table, String name, Outcome outcome) {
    table.row(name, outcome.admitted(), Units.twoPlaces(outcome.worstMissRatio()));
  }

  private Table stepTable() {
    Table table =
        new Table(
            "DISKS",
            "MISSES / ALLOWED",
            "DELAY / PROMISE",
            "IN CONTRACT",
            "NEEDED",
            "DETERMINISTIC");
    for (AdmissionStep step : steps) {
      table.row(
          step.disks(),
          Units.twoPlaces(step.worstMissRatio()),
          Units.twoPlaces(step.worstDelayShare()),
          Units.percent(step.inContractShare()),
          Units.percent(step.neededShare()),
          Units.percent(step.deterministicShare()));
    }
    return table;
  }
}
