package io.sarsen.planner.simulation;

import io.sarsen.admission.NetworkLink;
import io.sarsen.admission.Rule;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.meter.Measurement;
import io.sarsen.scheduler.pool.Stamping;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * What flows experienced on a network link that was filled, and then left to run. A violation rate
 * of 0.00001 takes more packets to see than one step has, so each flow is judged over its whole
 * life.
 *
 * @param worstMissRatio the highest misses / allowed misses of any flow
 * @param tolerances from the strictest to the loosest
 */
public record LinkRun(int admitted, double worstMissRatio, List<Tolerance> tolerances) {

  private static final long MIN_STEP_NS = 120_000_000_000L;
  private static final long MAX_STEP_NS = 3_600_000_000_000L;
  private static final double MIN_ALLOWED_MISSES = 2;

  /** One flow's share of late packets, beside the share that it tolerates. */
  private record FlowResult(
      double tolerance, double violationRate, long packets, double missRatio) {

    static FlowResult of(Contract contract, Measurement lifetime) {
      long packets = lifetime.get(Counter.IN_CONTRACT);
      return new FlowResult(
          Math.round(contract.allowedMissShare() * 1e12) / 1e12,
          (double) lifetime.get(Counter.MISSES) / Math.max(1, packets),
          packets,
          AdmissionStep.missRatio(contract, lifetime));
    }
  }

  /** The flows of one tolerance: the share of their packets that was late, and the worst flow's. */
  public record Tolerance(
      double tolerance, int flows, double violationRate, double worstViolationRate) {

    private static Tolerance of(List<FlowResult> flows) {
      double late = flows.stream().mapToDouble(f -> f.violationRate() * f.packets()).sum();
      return new Tolerance(
          flows.getFirst().tolerance(),
          flows.size(),
          late / (double) Math.max(1, flows.stream().mapToLong(FlowResult::packets).sum()),
          flows.stream().mapToDouble(FlowResult::violationRate).max().orElseThrow());
    }
  }

  /**
   * Returns the scenario of the paper's link, with plain Virtual Clock. Flows arrive every two
   * minutes, or less often if those that deterministic admission takes need longer to measure the
   * strictest tolerance.
   */
  public static Scenario scenario(NetworkLink link, List<DiskTemplate> flows, long seed) {
    long packetNs = link.packetNs();
    Scenario scenario =
        new Scenario(
            _ -> new SingleServer(link.profile(), () -> packetNs),
            flows,
            MIN_STEP_NS,
            Stamping.PLAIN,
            seed);
    int deterministic = Math.max(1, Comparison.deterministicCount(scenario));
    double seconds =
        flows.stream()
            .map(DiskTemplate::contract)
            .filter(contract -> contract.percentile() < 100)
            .mapToDouble(
                c -> MIN_ALLOWED_MISSES / (c.allowedMissShare() * c.iops() * deterministic))
            .max()
            .orElse(0);
    return scenario.withStepNs(
        Math.clamp((long) (Math.ceil(seconds) * 1e9), MIN_STEP_NS, MAX_STEP_NS));
  }

  /** Admits flows until one is refused, and then runs {@code moreSteps}. */
  public static LinkRun admitted(
      Scenario scenario, Rule rule, int moreSteps, Consumer<AdmissionStep> progress) {
    AdmissionRun filling = new AdmissionRun(scenario, rule, progress);
    int admitted = filling.untilRefused().admitted();
    for (int i = 0; i < moreSteps && admitted > 0; i++) {
      filling.step();
    }
    return of(scenario, filling.lifetimes());
  }

  /** Gives this many flows equal shares, whatever they tolerate, and runs {@code steps}. */
  public static LinkRun oversubscribed(Scenario scenario, int flows, int steps) {
    PoolSimulation link =
        new PoolSimulation(scenario.server().apply(scenario.seed()), scenario.stamping());
    List<SimulatedDisk> added = new ArrayList<>();
    for (int i = 0; i < flows; i++) {
      Contract contract = scenario.offer(i).contract();
      added.add(
          link.add(contract, 1.0 / flows, scenario.workload(i), ManagedPool.queueDepth(contract)));
    }
    link.runUntil(steps * scenario.stepNs());
    return of(scenario, added.stream().map(SimulatedDisk::take).toList());
  }

  private static LinkRun of(Scenario scenario, List<Measurement> lifetimes) {
    List<FlowResult> flows =
        IntStream.range(0, lifetimes.size())
            .mapToObj(i -> FlowResult.of(scenario.offer(i).contract(), lifetimes.get(i)))
            .toList();
    Map<Double, List<FlowResult>> byTolerance =
        flows.stream()
            .collect(
                Collectors.groupingBy(FlowResult::tolerance, TreeMap::new, Collectors.toList()));
    return new LinkRun(
        flows.size(),
        flows.stream().mapToDouble(FlowResult::missRatio).max().orElse(0),
        byTolerance.values().stream().map(Tolerance::of).toList());
  }
}
