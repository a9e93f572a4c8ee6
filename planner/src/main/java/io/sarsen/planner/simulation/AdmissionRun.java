package io.sarsen.planner.simulation;

import io.sarsen.admission.Admission;
import io.sarsen.admission.Decision;
import io.sarsen.admission.Rule;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.meter.Measurement;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/** One run of a scenario under one rule: disks arrive one at a time, and each step is measured. */
public final class AdmissionRun {

  /**
   * How far a rule got.
   *
   * @param worstMissRatio the highest misses / allowed misses of any disk in any step up to there
   */
  public record Outcome(int admitted, double worstMissRatio) {}

  /**
   * What comes of admitting while the rates fit, with no test of the latency.
   *
   * @param brokenPromises the most disks whose promise broke in any one step
   */
  public record RatesOnly(int admitted, double worstMissRatio, int brokenPromises) {

    public Outcome outcome() {
      return new Outcome(admitted, worstMissRatio);
    }
  }

  private final Scenario scenario;
  private final ManagedPool pool;
  private final Consumer<AdmissionStep> progress;
  private final List<AdmissionStep> steps = new ArrayList<>();
  private final Map<String, Measurement> lifetimes = new LinkedHashMap<>();
  private Optional<Decision.Refused> refusal = Optional.empty();

  public AdmissionRun(Scenario scenario, Rule rule, Consumer<AdmissionStep> progress) {
    this.scenario = scenario;
    this.progress = progress;
    PoolModel server = scenario.server().apply(scenario.seed());
    pool =
        new ManagedPool(
            new PoolSimulation(server, scenario.stamping()),
            new Admission(rule),
            scenario.stepNs());
  }

  /** Offers disks until the first is refused. */
  public Outcome untilRefused() {
    while (refusal.isEmpty() && disks() < Scenario.MAX_DISKS) {
      Contract contract = scenario.offer(disks()).contract();
      if (pool.offer(nextName(), contract, scenario.workload(disks()))
          instanceof Decision.Refused refused) {
        refusal = Optional.of(refused);
      } else {
        step();
      }
    }
    return outcomeAt(disks());
  }

  /**
   * The oracle: adds disks without admission control, until a promise breaks or the rates fill the
   * pool. It counts the disks of the last step before the first that broke one.
   */
  public Outcome untilBroken() {
    int max = scenario.maxDisks();
    while (disks() < max && steps.stream().allMatch(step -> step.worstMissRatio() <= 1)) {
      forceNext();
    }
    return outcomeAt(
        steps.stream()
            .filter(step -> step.worstMissRatio() > 1)
            .mapToInt(step -> step.disks() - 1)
            .findFirst()
            .orElse(disks()));
  }

  /** Adds disks while their rates fit the reservable part of the pool, whatever their delays. */
  public RatesOnly whileRatesFit() {
    int max = scenario.disksByRate(Admission.RESERVABLE_SHARE);
    while (disks() < max) {
      forceNext();
    }
    int broken = steps.stream().limit(max).mapToInt(AdmissionStep::brokenPromises).max().orElse(0);
    return new RatesOnly(max, outcomeAt(max).worstMissRatio(), broken);
  }

  private void forceNext() {
    pool.force(nextName(), scenario.offer(disks()).contract(), scenario.workload(disks()));
    step();
  }

  /** Runs one more step with the disks that there are. */
  public AdmissionStep step() {
    Map<String, Measurement> measured = pool.run(scenario.stepNs());
    measured.forEach((name, own) -> lifetimes.merge(name, own, Measurement::plus));
    AdmissionStep step = AdmissionStep.of(pool.state().tenants(), measured, pool.review());
    steps.add(step);
    progress.accept(step);
    return step;
  }

  /** The outcome of the steps in which there were at most this many disks. */
  public Outcome outcomeAt(int disks) {
    return new Outcome(
        disks,
        steps.stream()
            .filter(step -> step.disks() <= disks)
            .mapToDouble(AdmissionStep::worstMissRatio)
            .max()
            .orElse(0));
  }

  public List<AdmissionStep> steps() {
    return List.copyOf(steps);
  }

  /** All that each disk has experienced, in order of arrival. */
  public List<Measurement> lifetimes() {
    return List.copyOf(lifetimes.values());
  }

  public Optional<Decision.Refused> refusal() {
    return refusal;
  }

  private int disks() {
    return steps.isEmpty() ? 0 : steps.getLast().disks();
  }

  private String nextName() {
    return "disk-" + (disks() + 1);
  }
}
