package io.sarsen.bench.planning;

import io.sarsen.cli.terminal.ExitStatus;
import io.sarsen.cli.terminal.Table;
import io.sarsen.domain.units.Units;
import io.sarsen.planner.planfile.PlanFile;
import io.sarsen.planner.solver.Design;
import io.sarsen.planner.solver.Solver;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;

/** Times the reading and solving of plans of 10,000 workloads. The first run starts cold. */
@Command(name = "solver-speed", description = "Time the planner on 10,000 workloads.")
public final class SolverSpeed implements Callable<Integer> {

  private static final int WORKLOADS = 10_000;

  @Override
  public Integer call() throws IOException {
    var table = new Table("PLAN", "SECONDS", "FEASIBLE", "DEVICES", "COST", "LOWER BOUND");
    Path file = Files.createTempFile("sarsen-plan", ".yaml");
    try {
      for (boolean demanding : new boolean[] {true, false}) {
        Files.writeString(file, SyntheticPlans.planFile(WORKLOADS, demanding, 1));
        long startNs = System.nanoTime();
        Design design = new Solver(1).solve(PlanFile.read(file).plan());
        table.row(
            demanding ? "three classes, phases, latency" : "one class, space and rate",
            Units.number((System.nanoTime() - startNs) / 1e9),
            design.feasible(),
            design.devicesUsed(),
            Units.exact(design.cost()),
            Units.exact(design.lowerBound().cost()));
      }
    } finally {
      Files.delete(file);
    }
    System.out.println(table);
    return ExitStatus.DONE;
  }
}
