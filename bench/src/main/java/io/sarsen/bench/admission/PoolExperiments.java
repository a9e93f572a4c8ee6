package io.sarsen.bench.admission;

import static io.sarsen.bench.admission.Experiments.decimal;

import io.sarsen.admission.Admission;
import io.sarsen.admission.Rule;
import io.sarsen.planner.simulation.ArrivalSource;
import io.sarsen.planner.simulation.DiskTemplate;
import io.sarsen.planner.simulation.ModelledArray;
import io.sarsen.planner.simulation.ModelledArray.Kind;
import io.sarsen.planner.simulation.PoolSimulation;
import io.sarsen.planner.simulation.RecordedTrace;
import io.sarsen.planner.simulation.Scenario;
import io.sarsen.planner.simulation.SimulatedDisk;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.meter.Measurement;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/** The default rule and the scheduler, in their production settings. */
final class PoolExperiments {

  private static final double[] PERCENTILES = {95, 99, 99.9};
  private static final long MS = 1_000_000;

  private final Traces traces;

  PoolExperiments(Traces traces) {
    this.traces = traces;
  }

  /** Odd seeds replay at 30 IOPS, and even ones at 38.5. */
  void reference() {
    RunSummary.heading("traces");
    RunSummary total = new RunSummary();
    for (var mix : traces.mixes().entrySet()) {
      RunSummary summary = new RunSummary();
      for (double percentile : PERCENTILES) {
        for (int seed = 1; seed <= 5; seed++) {
          Contract contract = Traces.contract(120, percentile);
          double iops = seed % 2 == 1 ? 30 : 38.5;
          summary.run(Traces.onOneServer(mix.getValue(), iops, contract, seed), Rule.DDM);
        }
      }
      summary.printAndAddTo(mix.getKey(), total);
    }
    total.print("all");
  }

  /** Traces, seeds and contracts that had no part in setting the rule. */
  void heldOut() {
    RunSummary.heading("percentile");
    RunSummary total = new RunSummary();
    Random random = new Random(1001);
    for (double percentile : PERCENTILES) {
      RunSummary summary = new RunSummary();
      for (int run = 0; run < 12; run++) {
        List<RecordedTrace> mix = new ArrayList<>(traces.heldOut);
        Collections.shuffle(mix, random);
        int burst = random.nextInt(6, 33);
        double iops = random.nextInt(35, 76);
        long latencyNs = (long) ((3 + burst * random.nextDouble(2, 6)) * MS);
        summary.run(
            Traces.onOneServer(
                mix.subList(0, random.nextInt(1, 9)),
                iops * random.nextDouble(0.5, 1.2),
                Contract.promising(iops, burst, latencyNs, percentile),
                random.nextLong()),
            Rule.DDM);
      }
      summary.printAndAddTo(decimal(percentile, 1), total);
    }
    total.print("all");
  }

  /** Four different contracts take turns. Those on flash are 60 times as fast. */
  void arrays() {
    RunSummary.heading("array");
    RunSummary total = new RunSummary();
    List<RecordedTrace> mix = traces.mixes().values().stream().toList().getLast();
    for (Kind kind : Kind.values()) {
      RunSummary summary = new RunSummary();
      int speed = kind == Kind.HDD ? 1 : 60;
      for (double percentile : PERCENTILES) {
        for (int seed = 1; seed <= 5; seed++) {
          List<DiskTemplate> offers = new ArrayList<>();
          for (int i = 0; i < mix.size(); i++) {
            Contract contract = mixedContract(i, speed, percentile);
            RecordedTrace trace = mix.get((i + 7 * seed) % mix.size());
            offers.add(new DiskTemplate(contract, s -> trace.replay(0.8 * contract.iops(), s)));
          }
          Scenario scenario = Scenario.of(s -> new ModelledArray(kind, 4, s), offers, seed);
          summary.run(scenario.withStepNs(600_000 * MS / speed), Rule.DDM);
        }
      }
      summary.printAndAddTo("4 x " + kind, total);
    }
    total.print("all");
  }

  private static Contract mixedContract(int index, int speed, double percentile) {
    return switch (index % 4) {
      case 0 -> new Contract(8 * speed, 16 << 10, 6, 220 * MS / speed, percentile, 0, 1);
      case 1 -> new Contract(14 * speed, 16 << 10, 16, 400 * MS / speed, percentile, 0, 1);
      case 2 -> new Contract(5 * speed, 4 << 10, 4, 150 * MS / speed, 95, 0, 1);
      default -> new Contract(6 * speed, 64 << 10, 4, 0, 99, 0, 1);
    };
  }

  void levelTwo() {
    Experiments.heading("order", "IOPS", "the guaranteed disk's misses", "its p99");
    for (boolean byAddress : new boolean[] {false, true}) {
      DeepQueues run = deepQueues(byAddress);
      Experiments.row(
          byAddress ? "level 2" : "deadline only",
          decimal(run.iops(), 0),
          run.guaranteed().get(Counter.MISSES) + " of " + run.guaranteed().get(Counter.IN_CONTRACT),
          decimal(run.guaranteed().inContractMicros().percentile(99) / 1e3, 0) + " ms");
    }
  }

  record DeepQueues(double iops, Measurement guaranteed) {}

  /** Ten minutes of four hard disks, with one guaranteed disk beside six that flood. */
  static DeepQueues deepQueues(boolean byAddress) {
    ModelledArray array = new ModelledArray(Kind.HDD, 4, byAddress, 1);
    PoolSimulation simulation = new PoolSimulation(array);
    Contract contract = Contract.promising(20, 4, 150 * MS, 99);
    double share = Admission.deterministicShare(contract, array.profile());
    SimulatedDisk guaranteed =
        simulation.add(contract, share, ArrivalSource.poisson(18, 4096, 1), 32);
    List<SimulatedDisk> floods = new ArrayList<>();
    for (int i = 0; i < 6; i++) {
      floods.add(simulation.add(Contract.BEST_EFFORT, 0, ArrivalSource.flood(4096, 2 + i), 32));
    }
    simulation.runUntil(600_000 * MS);
    Measurement own = guaranteed.take();
    Measurement all = floods.stream().map(SimulatedDisk::take).reduce(own, Measurement::plus);
    return new DeepQueues(all.get(Counter.REQUESTS) / 600.0, own);
  }
}
