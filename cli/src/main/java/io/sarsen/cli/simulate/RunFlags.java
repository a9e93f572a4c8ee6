package io.sarsen.cli.simulate;

import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.Converters;
import io.sarsen.domain.units.Units;
import io.sarsen.planner.simulation.AdmissionStep;
import io.sarsen.planner.simulation.Scenario;
import java.io.PrintWriter;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that every simulation has. */
final class RunFlags {

  private static final long MIN_STEP_NS = 1_000_000;
  private static final long MAX_STEP_NS = 86_400_000_000_000L;
  private static final long PROGRESS_INTERVAL_NS = 10_000_000_000L;

  @Option(
      names = "--step",
      paramLabel = "TIME",
      converter = Converters.Time.class,
      description = "Time between arrivals, and the measurement window.")
  @Nullable Long stepNs;

  @Option(names = "--seed", paramLabel = "N", description = "Seeds every choice. Default: 1.")
  long seed = 1;

  Scenario applyTo(Scenario scenario) {
    if (stepNs == null) {
      return scenario;
    }
    if (stepNs < MIN_STEP_NS || stepNs > MAX_STEP_NS) {
      throw CommandException.badInput(
          "--step is %s, and must be from 1ms to 24h".formatted(Units.time((double) stepNs)));
    }
    return scenario.withStepNs(stepNs);
  }

  /** Says how far a long run has come, and nothing in a short one. */
  static Consumer<AdmissionStep> progress(PrintWriter err, String what) {
    long[] lastNs = {System.nanoTime()};
    return step -> {
      if (System.nanoTime() - lastNs[0] > PROGRESS_INTERVAL_NS) {
        lastNs[0] = System.nanoTime();
        err.printf("Simulating %d %s...%n", step.disks(), what);
      }
    };
  }

  static void requireWithin(String flag, double value, double min, double max) {
    if (!(value >= min && value <= max)) {
      throw CommandException.badInput(
          "%s is %s, and must be from %s to %s"
              .formatted(flag, Units.exact(value), Units.exact(min), Units.exact(max)));
    }
  }
}
