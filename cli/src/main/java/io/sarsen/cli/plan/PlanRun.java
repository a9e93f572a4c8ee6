package io.sarsen.cli.plan;

import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.Converters;
import io.sarsen.cli.terminal.ExitStatus;
import io.sarsen.cli.terminal.Output;
import io.sarsen.cli.terminal.Progress;
import io.sarsen.cli.terminal.ResultFile;
import io.sarsen.cli.terminal.Table;
import io.sarsen.domain.units.Units;
import io.sarsen.planner.model.Goals;
import io.sarsen.planner.model.Plan;
import io.sarsen.planner.planfile.PlanFile;
import io.sarsen.planner.planfile.Scalars;
import io.sarsen.planner.report.DesignCsv;
import io.sarsen.planner.report.HtmlReport;
import io.sarsen.planner.report.ReportText;
import io.sarsen.planner.solver.Design;
import io.sarsen.planner.solver.Solver;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** What {@code plan check} and {@code plan solve} share: the file, the options and the reports. */
abstract class PlanRun implements Callable<Integer> {

  private static final int MAX_NAMES_IN_A_ROW = 6;
  private static final int MAX_LINES = 20;
  private static final double MAX_EFFORT = 1000;

  @Parameters(paramLabel = "FILE", description = "A plan, in YAML or JSON.")
  Path file;

  @Option(
      names = "--headroom",
      paramLabel = "SHARE",
      converter = Headroom.class,
      description = "The highest utilization allowed, such as 0.8, in place of the file's.")
  @Nullable Double headroom;

  @Option(
      names = "--max-cost",
      paramLabel = "PRICE",
      converter = Converters.Rate.class,
      description = "The price cap, in place of the file's.")
  @Nullable Double maxCost;

  @Option(names = "--seed", paramLabel = "N", description = "Seed of the search (default: 1).")
  long seed = 1;

  @Option(
      names = "--effort",
      paramLabel = "N",
      converter = Converters.Rate.class,
      description = "How long to search, as a multiple of the default.")
  double effort = 1;

  @Option(
      names = "--report",
      paramLabel = "FILE",
      description = "Write an HTML page with pictures.")
  @Nullable Path reportFile;

  @Option(names = "--csv", paramLabel = "FILE", description = "Write a row for each workload.")
  @Nullable Path csvFile;

  @Mixin Output output;

  abstract Design design(Solver solver, Plan plan);

  @Override
  public Integer call() throws IOException {
    if (effort <= 0 || effort > MAX_EFFORT) {
      throw CommandException.badInput(
          "--effort must be above 0, and at most " + Units.exact(MAX_EFFORT));
    }
    PlanFile read = PlanFile.read(file);
    Goals goals = read.plan().goals();
    goals = headroom == null ? goals : goals.withHeadroom(headroom);
    goals = maxCost == null ? goals : goals.withMaxCost(maxCost);
    var solver = new Solver(seed, effort, new Progress(output.err())::show);
    Design design = design(solver, read.plan().withGoals(goals));
    ResultFile.write(
        reportFile, read.files(), () -> HtmlReport.of("Plan " + file.getFileName(), design));
    ResultFile.write(csvFile, read.files(), () -> DesignCsv.of(design));
    output.report(design, () -> text(design));
    return design.feasible() ? ExitStatus.DONE : ExitStatus.REFUSED;
  }

  private static String text(Design design) {
    var lines = new StringJoiner("\n").add(ReportText.verdict(design));
    ReportText.remarks(design).forEach(lines::add);
    addSome(
        lines,
        design.moves().stream()
            .map(m -> "  " + m.workload() + ": " + m.from() + " to " + m.to())
            .toList());
    if (!design.devices().isEmpty()) {
      var table = new Table("DEVICE", "SPACE", "UTILIZATION", "MEAN", "LATENCY BOUND", "WORKLOADS");
      for (Design.UsedDevice device : design.devices()) {
        table.row(
            device.name(),
            ReportText.space(device),
            Units.percent(device.utilization()),
            Units.percent(device.meanUtilization()),
            ReportText.bound(device.latencyBoundSeconds()),
            ReportText.contents(device, MAX_NAMES_IN_A_ROW));
      }
      lines.add("").add(table.toString());
    }
    if (!design.feasible()) {
      addSome(lines.add(""), design.violations().stream().map(Design.Failure::line).toList());
    }
    return lines.toString();
  }

  private static void addSome(StringJoiner lines, List<String> all) {
    all.stream().limit(MAX_LINES).forEach(lines::add);
    if (all.size() > MAX_LINES) {
      lines.add("... and " + (all.size() - MAX_LINES) + " more, which --json lists");
    }
  }

  static final class Headroom extends Converters.Parser<Double> {
    Headroom() {
      super(Scalars::headroom);
    }
  }
}
