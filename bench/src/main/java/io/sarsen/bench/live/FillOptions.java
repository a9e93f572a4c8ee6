package io.sarsen.bench.live;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.Converters;
import io.sarsen.scheduler.Contract;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The disks of a live fill and its pace, as a mixin. */
final class FillOptions {

  /** Contracts for the default pool, named for what limits the number of disks. */
  enum Scenario {
    RATES(Contract.promising(40, 16, 200_000_000, 99)),
    LATENCY(Contract.promising(40, 16, 120_000_000, 99));

    @SuppressWarnings("ImmutableEnumChecker") // A record of numbers.
    private final Contract contract;

    Scenario(Contract contract) {
      this.contract = contract;
    }
  }

  private static final double DEFAULT_LOAD = 0.75;

  @Option(
      names = "--traces",
      paramLabel = "DIR",
      description = "The public traces that docs/internals/figures.md lists.")
  @Nullable Path traceFolder;

  @Option(
      names = "--trace",
      paramLabel = "FILE",
      arity = "1..*",
      description = "Other traces, in place of --traces.")
  List<Path> traceFiles = new ArrayList<>();

  @Option(
      names = "--scenario",
      paramLabel = "rates|latency",
      defaultValue = "rates",
      description =
          "A contract for the default pool, by what binds (default: ${DEFAULT-VALUE}). The next"
              + " four options change it.")
  Scenario scenario = Scenario.RATES;

  @Option(names = "--iops", converter = Converters.Rate.class, description = "Each disk's rate.")
  @Nullable Double iops;

  @Option(names = "--burst", converter = Converters.Count.class, description = "Its burst.")
  @Nullable Integer burst;

  @Option(
      names = "--latency",
      paramLabel = "TIME",
      converter = Converters.Time.class,
      description = "Its latency.")
  @Nullable Long latencyNs;

  @Option(
      names = "--percentile",
      converter = Converters.Percentile.class,
      description = "Its percentile.")
  @Nullable Double percentile;

  @Option(
      names = "--offered-iops",
      paramLabel = "RATE",
      converter = Converters.Rate.class,
      description =
          "The mean rate that each trace is scaled to (default: three quarters of --iops).")
  @Nullable Double offeredIops;

  @Option(
      names = "--size",
      paramLabel = "SIZE",
      converter = Converters.Size.class,
      description =
          "Each disk's size (default: an equal part of an emulated pool, or up to 256MiB of a real"
              + " one).")
  @Nullable Long sizeBytes;

  @Option(
      names = "--max-disks",
      paramLabel = "N",
      defaultValue = "64",
      converter = Converters.Count.class,
      description = "How many disks there are to offer (default: ${DEFAULT-VALUE}).")
  int maxDisks;

  @Option(
      names = "--round",
      paramLabel = "TIME",
      defaultValue = "70s",
      converter = Converters.Time.class,
      description = "The wait between rounds of offers (default: ${DEFAULT-VALUE}).")
  long roundNs;

  @Option(
      names = "--refused-rounds",
      paramLabel = "N",
      defaultValue = "2",
      converter = Converters.Count.class,
      description =
          "Stop after this many rounds in a row admit nothing (default: ${DEFAULT-VALUE}).")
  int refusedRounds;

  @Option(
      names = "--for",
      paramLabel = "TIME",
      defaultValue = "180s",
      converter = Converters.Time.class,
      description = "Run at least this long after the last admission (default: ${DEFAULT-VALUE}).")
  long fullNs;

  @Option(
      names = "--no-qos",
      paramLabel = "DISKS",
      converter = Converters.Count.class,
      description =
          "For comparison, run this many of the same disks with no admission or scheduling.")
  @Nullable Integer unscheduledDisks;

  @Option(names = "--seed", defaultValue = "1", description = "Default: ${DEFAULT-VALUE}.")
  long seed;

  Contract contract() {
    Contract preset = scenario.contract;
    Contract contract =
        Contract.promising(
            requireNonNullElse(iops, preset.iops()),
            requireNonNullElse(burst, preset.burst()),
            requireNonNullElse(latencyNs, preset.latencyNs()),
            requireNonNullElse(percentile, preset.percentile()));
    if (!contract.hasLatency()) {
      throw CommandException.badInput("--latency must be above 0, or no request can be judged.");
    }
    return contract;
  }

  double offeredIops() {
    return requireNonNullElse(offeredIops, DEFAULT_LOAD * contract().iops());
  }

  void check() {
    if (maxDisks < 1 || refusedRounds < 1 || offeredIops() <= 0) {
      throw CommandException.badInput(
          "--max-disks, --refused-rounds and --offered-iops must be above 0.");
    }
    if (unscheduledDisks != null && (unscheduledDisks < 1 || unscheduledDisks > maxDisks)) {
      throw CommandException.badInput(
          "--no-qos is %d, and must be from 1 to --max-disks, which is %d."
              .formatted(unscheduledDisks, maxDisks));
    }
  }

  /** One for each disk in turn: the financial trace, the web search and the next production one. */
  List<Path> traces() throws IOException {
    if ((traceFolder == null) == traceFiles.isEmpty()) {
      throw CommandException.badInput("Give either --traces or --trace.");
    }
    if (traceFolder == null) {
      return traceFiles;
    }
    Path financial = traceFolder.resolve("financial1-first10k.ascii");
    Path webSearch = traceFolder.resolve("wsrch-small.trace");
    try (Stream<Path> listed = Files.list(traceFolder.resolve("production"))) {
      List<Path> mix =
          listed
              .filter(file -> file.toString().endsWith(".txt"))
              .sorted()
              .flatMap(production -> Stream.of(financial, webSearch, production))
              .toList();
      if (mix.isEmpty()) {
        throw CommandException.badInput(traceFolder + " has no production/*.txt.");
      }
      return mix;
    }
  }
}
