package io.sarsen.bench.planning;

import io.sarsen.cli.terminal.Table;
import io.sarsen.domain.units.Units;
import io.sarsen.planner.model.Plan;
import io.sarsen.planner.solver.Solver;
import java.util.Collections;
import java.util.List;
import java.util.function.LongFunction;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;

/** Solves packings that are built to fill a known number of devices exactly. */
@Command(name = "solver-quality", description = "Solve packings whose optimum is known.")
public final class SolverQuality implements Runnable {

  private static final int SEEDS = 5;

  @Override
  public void run() {
    var table = new Table("PACKING", "OPTIMUM", "FOUND, BY SEED", "WORST EXCESS");
    for (int devices : new int[] {10, 15, 20, 40, 167, 1000}) {
      measure(table, "triplets", devices, seed -> SyntheticPlans.triplets(devices, seed));
    }
    for (int devices : new int[] {20, 100}) {
      measure(table, "rate cut in 5", devices, seed -> SyntheticPlans.cut(devices, 5, false, seed));
      measure(
          table,
          "rate and space cut in 5",
          devices,
          seed -> SyntheticPlans.cut(devices, 5, true, seed));
    }
    System.out.println(table);
  }

  private static void measure(Table table, String name, int optimum, LongFunction<Plan> plans) {
    List<Integer> found =
        IntStream.rangeClosed(1, SEEDS)
            .mapToObj(seed -> new Solver(1).solve(plans.apply(seed)).devicesUsed())
            .toList();
    table.row(name, optimum, found, Units.percent((double) Collections.max(found) / optimum - 1));
  }
}
