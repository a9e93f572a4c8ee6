package io.sarsen.cli.plan;

import io.sarsen.planner.solver.Solver;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code sarsen plan}. */
@Command(
    name = "plan",
    description = "Find out what will fit, and what to buy.",
    footer = "  sarsen plan solve examples/what-to-buy.yaml",
    subcommands = {PlanCommand.Check.class, PlanCommand.Solve.class})
public final class PlanCommand {

  @Command(
      name = "check",
      description = {
        "Give each device's utilization and latency bound, and name any constraint that fails.",
        "A plan with no assignment is solved first."
      },
      footer = "  sarsen plan check examples/check-assignment.yaml")
  static final class Check implements Callable<Integer> {

    @Mixin PlanRun run;

    @Override
    public Integer call() throws IOException {
      return run.answer(Solver::check);
    }
  }

  @Command(
      name = "solve",
      description = "Choose devices, and place the workloads on them.",
      footer = "  sarsen plan solve examples/what-to-buy.yaml --report plan.html")
  static final class Solve implements Callable<Integer> {

    @Mixin PlanRun run;

    @Option(
        names = "--fresh",
        description = "Ignore the plan's assignment, rather than stay close to it.")
    boolean fresh;

    @Override
    public Integer call() throws IOException {
      return run.answer(
          (solver, plan) -> solver.solve(fresh ? plan.withAssignment(Map.of()) : plan));
    }
  }
}
