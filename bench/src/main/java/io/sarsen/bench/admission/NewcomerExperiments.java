package io.sarsen.bench.admission;

import static io.sarsen.bench.admission.Experiments.decimal;

import io.sarsen.admission.Admission;
import io.sarsen.admission.Rule;
import io.sarsen.planner.simulation.AdmissionRun;
import io.sarsen.planner.simulation.AdmissionStep;
import io.sarsen.planner.simulation.ArrivalSource;
import io.sarsen.planner.simulation.ManagedPool;
import io.sarsen.planner.simulation.PoolSimulation;
import io.sarsen.planner.simulation.Scenario;
import io.sarsen.scheduler.Contract;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** What happens if the last disk sends its whole rate in full bursts, in place of a trace. */
final class NewcomerExperiments {
  private final PoolExperiments pools;

  NewcomerExperiments(PoolExperiments pools) {
    this.pools = pools;
  }

  void worstNewcomer() {
    Experiments.heading("traces and promise", "runs", "worst misses / allowed", "broken");
    Map<String, List<Scenario>> rows = pools.referenceScenarios();
    rows.putAll(pools.heldOutScenarios());
    rows.forEach(
        (name, scenarios) -> {
          double[] ratios =
              scenarios.parallelStream()
                  .mapToDouble(scenario -> missRatio(scenario, admitted(scenario)))
                  .toArray();
          Experiments.row(
              name,
              ratios.length,
              decimal(Arrays.stream(ratios).max().orElseThrow(), 2),
              Arrays.stream(ratios).filter(ratio -> ratio > 1).count());
        });
  }

  /** How many disks any rule could admit and still keep every promise, where the latency binds. */
  void safeLimit() {
    Experiments.heading("promise", "admitted", "safe limit", "oracle");
    pools
        .heldOutScenarios()
        .forEach(
            (name, scenarios) ->
                scenarios.parallelStream()
                    .filter(scenario -> scenario.offer(0).contract().percentile() == 99)
                    .flatMap(scenario -> safeLimit(name, scenario).stream())
                    .forEachOrdered(Experiments::row));
  }

  private static Optional<Object[]> safeLimit(String name, Scenario scenario) {
    AdmissionRun forced = new AdmissionRun(scenario, Rule.DDM, _ -> {});
    int oracle = forced.untilBroken().admitted();
    if (forced.whileRatesFit().worstMissRatio() <= 1) {
      return Optional.empty();
    }
    int admitted = admitted(scenario);
    int safe = admitted - 1;
    while (safe < oracle && missRatio(scenario, safe + 1) <= 1) {
      safe++;
    }
    return Optional.of(new Object[] {name, admitted, safe, oracle});
  }

  private static int admitted(Scenario scenario) {
    return new AdmissionRun(scenario, Rule.DDM, _ -> {}).untilRefused().admitted();
  }

  private static double missRatio(Scenario scenario, int disks) {
    Contract contract = scenario.offer(0).contract();
    // A little slower than the rate, so that each burst finds the bucket full.
    long periodNs = (long) (1.001e9 * contract.burst() / contract.iops());
    ManagedPool pool =
        new ManagedPool(
            new PoolSimulation(scenario.server().apply(scenario.seed())),
            new Admission(Rule.DDM),
            scenario.stepNs());
    for (int i = 0; i < disks - 1; i++) {
      pool.force("disk-" + i, contract, scenario.workload(i));
    }
    pool.run(scenario.stepNs());
    pool.force("newcomer", contract, ArrivalSource.bursts(contract.burst(), periodNs, 4096, 1));
    return pool.run(scenario.stepNs()).values().stream()
        .mapToDouble(measured -> AdmissionStep.missRatio(contract, measured))
        .max()
        .orElseThrow();
  }
}
