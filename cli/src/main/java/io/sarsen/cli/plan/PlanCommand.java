package io.sarsen.cli.plan;

import io.sarsen.planner.model.Plan;
import io.sarsen.planner.solver.Design;
import io.sarsen.planner.solver.Solver;
import java.util.Map;
import picocli.CommandLine.Command;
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
  static final class Check extends PlanRun {
    @Override
    Design design(Solver solver, Plan plan) {
      return solver.check(plan);
    }
  }

  @Command(
      name = "solve",
      description = "Choose devices, and place the workloads on them.",
      footer = "  sarsen plan solve examples/what-to-buy.yaml --report plan.html")
  static final class Solve extends PlanRun {

    @Option(
        names = "--fresh",
        description = "Ignore the plan's assignment, rather than stay close to it.")
    boolean fresh;

    @Override
    Design design(Solver solver, Plan plan) {
      return solver.solve(fresh ? plan.withAssignment(Map.of()) : plan);
    }
  }
}
