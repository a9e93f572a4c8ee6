package io.sarsen.bench.planning;

import io.sarsen.bench.planning.LoopSimulation.Round;
import io.sarsen.cli.terminal.Table;
import io.sarsen.domain.units.Units;
import io.sarsen.planner.rebalance.Rebalancer;
import java.util.ArrayList;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** {@code bench/run rebalancing}. */
@Command(
    name = "rebalancing",
    description =
        "Run Hippodrome's synthetic experiments on the rebalancing loop, in the simulator.")
public final class LoopExperiments implements Runnable {

  /** With {@code guess} above 0, the first design is for that rate and not for capacity alone. */
  private record Experiment(String name, double storeIops, boolean phased, double guess) {}

  @Option(
      names = "--pool-iops",
      defaultValue = "300",
      description = "What one pool can do (default: ${DEFAULT-VALUE}).")
  double poolIops;

  @Option(names = "--seeds", defaultValue = "4", description = "Default: ${DEFAULT-VALUE}.")
  int seeds;

  @Option(names = "--rounds", defaultValue = "12", description = "Default: ${DEFAULT-VALUE}.")
  int rounds;

  @Spec CommandSpec command;

  @Override
  public void run() {
    Table table =
        new Table(
            "LOAD",
            "POOLS BY ROUND, SEED 1",
            "LAST MOVE IN ROUND",
            "POOLS AT THE END",
            "FEWEST AT 100%, 90%",
            "LEAST SERVED");
    for (Experiment experiment : experiments()) {
      List<List<Round>> runs =
          IntStream.rangeClosed(1, seeds).mapToObj(seed -> play(experiment, seed)).toList();
      table.row(
          experiment.name(),
          runs.getFirst().stream()
              .limit(6)
              .map(r -> "" + r.pools())
              .collect(Collectors.joining(" ")),
          range(runs.stream().mapToInt(LoopExperiments::lastMove)),
          range(runs.stream().mapToInt(run -> run.getLast().pools())),
          fewest(experiment, 1) + ", " + fewest(experiment, Rebalancer.DEFAULT_HEADROOM),
          Units.percent(
              runs.stream().mapToDouble(run -> run.getLast().servedShare()).min().orElseThrow()));
    }
    command.commandLine().getOut().println(table);
  }

  private List<Experiment> experiments() {
    List<Experiment> all = new ArrayList<>();
    all.add(new Experiment("1,250/s", 12.5, false, 0));
    all.add(new Experiment("2,500/s", 25, false, 0));
    all.add(new Experiment("two groups of 2,500/s", 50, true, 0));
    all.add(new Experiment("1,250/s, guessed at twice that", 12.5, false, 25));
    all.add(new Experiment("2,500/s, guessed at half that", 25, false, 12.5));
    // The paper's loads are followed by loads on the edges of the hysteresis.
    for (double share : new double[] {0.9, 0.95, 1.0}) {
      double storeIops = 5 * poolIops * share / LoopSimulation.STORES;
      all.add(new Experiment("five pools' worth at " + Units.percent(share), storeIops, false, 0));
    }
    return all;
  }

  private List<Round> play(Experiment experiment, long seed) {
    LoopSimulation loop =
        new LoopSimulation(poolIops, experiment.storeIops(), experiment.phased(), seed);
    if (experiment.guess() > 0) {
      loop.designFor(experiment.guess());
    }
    return Stream.generate(loop::round).limit(rounds).toList();
  }

  /** At 100% a pool's load must be below its capacity, or its queue grows without bound. */
  private int fewest(Experiment experiment, double utilization) {
    double room = poolIops * utilization / experiment.storeIops();
    int storesPerPool = (int) (room + (utilization < 1 ? 1e-9 : -1e-9));
    return Math.ceilDiv(LoopSimulation.STORES / (experiment.phased() ? 2 : 1), storesPerPool);
  }

  private static int lastMove(List<Round> run) {
    return IntStream.range(0, run.size()).filter(i -> run.get(i).moves() > 0).max().orElse(-1) + 1;
  }

  private static String range(IntStream values) {
    IntSummaryStatistics all = values.summaryStatistics();
    return all.getMin() == all.getMax() ? "" + all.getMin() : all.getMin() + " to " + all.getMax();
  }
}
