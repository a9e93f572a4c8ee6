package io.sarsen.planner.simulation;

import io.sarsen.admission.Admission;
import io.sarsen.admission.Decision;
import io.sarsen.admission.Rule;
import io.sarsen.planner.simulation.AdmissionRun.Outcome;
import io.sarsen.planner.simulation.AdmissionRun.RatesOnly;
import java.util.List;
import java.util.function.Consumer;

/**
 * How many of a scenario's disks deterministic admission, a rule, the oracle and admission by rates
 * alone take.
 *
 * @param rule the label of the rule that {@code ddm} is the outcome of
 * @param refusal the rule's message for the first disk that it refused; empty if it refused none
 * @param steps the rule's steps and, for the default rule, the oracle's after them
 */
public record Comparison(
    Outcome deterministic,
    Outcome ddm,
    Outcome oracle,
    RatesOnly ratesOnly,
    String rule,
    long seed,
    double stepSeconds,
    String refusal,
    List<AdmissionStep> steps) {

  /**
   * Runs the scenario in all four ways. The default rule gives deterministic shares while they fit,
   * and the oracle and admission by rates allocate shares as it does. So one run serves all four,
   * and only another rule needs one of its own.
   */
  public static Comparison run(Scenario scenario, Rule rule, Consumer<AdmissionStep> progress) {
    AdmissionRun standard = new AdmissionRun(scenario, Rule.DDM, progress);
    AdmissionRun asked = rule == Rule.DDM ? standard : new AdmissionRun(scenario, rule, progress);
    Outcome admitted = asked.untilRefused();
    standard.untilRefused();
    Outcome oracle = standard.untilBroken();
    List<AdmissionStep> steps = asked.steps();
    return new Comparison(
        standard.outcomeAt(deterministicCount(scenario)),
        admitted,
        oracle,
        standard.whileRatesFit(),
        rule.label(),
        scenario.seed(),
        scenario.stepNs() / 1e9,
        asked.refusal().map(Decision.Refused::message).orElse(""),
        steps);
  }

  /** Counts the scenario's disks that fit at their deterministic shares. */
  public static int deterministicCount(Scenario scenario) {
    return scenario.disksWithin(Admission.RESERVABLE_SHARE, Admission::deterministicShare);
  }
}
