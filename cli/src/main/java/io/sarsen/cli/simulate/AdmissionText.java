package io.sarsen.cli.simulate;

import io.sarsen.cli.terminal.Table;
import io.sarsen.domain.units.Units;
import io.sarsen.planner.simulation.AdmissionRun.Outcome;
import io.sarsen.planner.simulation.AdmissionRun.RatesOnly;
import io.sarsen.planner.simulation.AdmissionStep;
import io.sarsen.planner.simulation.Comparison;
import java.util.List;

/** A comparison of the rules of admission, for people. */
final class AdmissionText {

  private AdmissionText() {}

  static String of(Comparison run, boolean withSteps) {
    RatesOnly ratesOnly = run.ratesOnly();
    Table outcomes = new Table("RULE", "ADMITTED", "WORST MISSES / ALLOWED");
    row(outcomes, "deterministic", run.deterministic());
    row(outcomes, run.rule(), run.ddm());
    row(outcomes, "oracle", run.oracle());
    row(outcomes, "rates only", ratesOnly.outcome());
    StringBuilder text = new StringBuilder(outcomes.toString());
    text.append(
        "\n\nAdmitting while the rates fit broke the promises of %d of its %d disks."
            .formatted(ratesOnly.brokenPromises(), ratesOnly.admitted()));
    if (run.ddm().admitted() > 0) {
      AdmissionStep full = run.steps().get(run.ddm().admitted() - 1);
      text.append(
          "\n\nWith %d disks, %s of requests were in contract on arrival. In contract or not, the\n"
                  .formatted(full.disks(), Units.percent(full.inContractShare()))
              + "promised share of all requests took up to %s."
                  .formatted(Units.time(full.allRequestsMs() * 1e6)));
    }
    if (!run.refusal().isEmpty()) {
      text.append("\n\n").append(run.refusal());
    }
    return withSteps ? text + "\n\n" + stepTable(run.steps()) : text.toString();
  }

  private static void row(Table table, String name, Outcome outcome) {
    table.row(name, outcome.admitted(), Units.twoPlaces(outcome.worstMissRatio()));
  }

  private static Table stepTable(List<AdmissionStep> steps) {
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
