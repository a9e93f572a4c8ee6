package io.sarsen.cli.trace;

import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.Converters;
import io.sarsen.cli.terminal.ExitStatus;
import io.sarsen.cli.terminal.Output;
import io.sarsen.cli.terminal.Progress;
import io.sarsen.cli.terminal.ResultFile;
import io.sarsen.planner.analysis.PlanDraft;
import io.sarsen.planner.analysis.TraceAnalyser;
import io.sarsen.planner.analysis.TraceReport;
import io.sarsen.planner.trace.TraceReader;
import io.sarsen.scheduler.workload.WorkloadMeter;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "analyze",
    aliases = "analyse",
    description = "Describe each stream of a trace, and suggest a contract for it.",
    footer = "  sarsen trace analyze db.blkparse --plan db.yaml")
final class AnalyzeCommand implements Callable<Integer> {

  @Parameters(paramLabel = "FILE", description = "A trace, gzipped or not, or iostat -x output.")
  Path file;

  @Option(names = "--plan", paramLabel = "FILE", description = "Write the streams as a plan file.")
  @Nullable Path planFile;

  @Option(names = "--csv", paramLabel = "FILE", description = "Write a row for each stream.")
  @Nullable Path csvFile;

  @Option(
      names = "--cover",
      paramLabel = "PERCENT",
      converter = Converters.Percentile.class,
      description = "Share of the requests that a suggested contract covers (default: 99).")
  double coverPercent = 99;

  @Option(
      names = "--min-phase",
      paramLabel = "TIME",
      converter = Converters.Time.class,
      description = "The shortest on or off phase (default: 250ms).")
  long minPhaseNs = WorkloadMeter.DEFAULT_MIN_PHASE_NS;

  @Mixin TraceFlags flags;
  @Mixin Output output;

  @Override
  public Integer call() throws IOException {
    if (minPhaseNs == 0) {
      throw CommandException.badInput("--min-phase must be above 0");
    }
    TraceReport report;
    try (TraceReader reader = TraceReader.open(file, flags.options())) {
      var progress = new Progress(output.err());
      report =
          TraceAnalyser.analyse(
              reader, minPhaseNs, coverPercent / 100, done -> progress.show("analysing", done));
    }
    ResultFile.write(planFile, List.of(file), () -> PlanDraft.of(report));
    ResultFile.write(csvFile, List.of(file), () -> TraceText.csv(report));
    output.report(report, () -> TraceText.of(report));
    return ExitStatus.DONE;
  }
}
