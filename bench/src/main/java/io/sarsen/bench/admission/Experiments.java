package io.sarsen.bench.admission;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code bench/run admission}. */
@Command(
    name = "admission",
    description =
        "Run the simulations of docs/internals/figures.md, and print their tables in Markdown.")
public final class Experiments implements Callable<Integer> {

  @Option(
      names = "--traces",
      paramLabel = "DIR",
      required = true,
      description = "The folder of the public traces that the page names.")
  Path folder;

  @Option(
      names = "--plots",
      paramLabel = "DIR",
      description = "Where the plots go. Default: ${DEFAULT-VALUE}.")
  Path plots = Path.of("bench/target/plots");

  @Parameters(paramLabel = "EXPERIMENT", description = "The experiments to run. Default: all.")
  List<String> asked = new ArrayList<>();

  @Override
  public Integer call() throws IOException {
    Traces traces = new Traces(folder);
    PoolExperiments pools = new PoolExperiments(traces);
    NewcomerExperiments newcomers = new NewcomerExperiments(pools);
    PaperExperiments paper = new PaperExperiments(traces);
    Map<String, Runnable> all = new LinkedHashMap<>();
    all.put("reference", pools::reference);
    all.put("held-out", pools::heldOut);
    all.put("worst-newcomer", newcomers::worstNewcomer);
    all.put("safe-limit", newcomers::safeLimit);
    all.put("arrays", pools::arrays);
    all.put("level-2", pools::levelTwo);
    all.put("stamping", () -> paper.stamping(plots.resolve("stamping.svg")));
    all.put("tables", paper::tables);
    all.put("rules", paper::rules);
    all.put("link-tolerances", LinkExperiments::tolerances);
    all.put("link-sweeps", () -> LinkExperiments.sweeps(plots.resolve("link.svg")));

    if (!all.keySet().containsAll(asked)) {
      throw new IllegalArgumentException("the experiments are " + String.join(", ", all.keySet()));
    }
    all.forEach(
        (name, experiment) -> {
          if (asked.isEmpty() || asked.contains(name)) {
            System.out.printf("%n## %s%n", name);
            experiment.run();
          }
        });
    return 0;
  }

  static void heading(String... cells) {
    System.out.println();
    row((Object[]) cells);
    System.out.println("|---".repeat(cells.length) + "|");
  }

  static void row(Object... cells) {
    System.out.println(
        Arrays.stream(cells).map(String::valueOf).collect(Collectors.joining(" | ", "| ", " |")));
  }

  static String decimal(double value, int places) {
    return String.format(Locale.ROOT, "%." + places + "f", value);
  }
}
