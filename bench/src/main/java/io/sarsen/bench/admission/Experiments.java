package io.sarsen.bench.admission;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;

/** Runs the experiments that are named, or all, and prints their tables in Markdown. */
public final class Experiments {

  private Experiments() {}

  public static void main(String[] arguments) throws IOException {
    if (arguments.length < 2) {
      System.err.println("usage: Experiments TRACES PLOTS [EXPERIMENT]...");
      System.exit(2);
    }
    Traces traces = new Traces(Path.of(arguments[0]));
    Path plots = Path.of(arguments[1]);
    PoolExperiments pools = new PoolExperiments(traces);
    PaperExperiments paper = new PaperExperiments(traces);
    Map<String, Runnable> all = new LinkedHashMap<>();
    all.put("reference", pools::reference);
    all.put("held-out", pools::heldOut);
    all.put("arrays", pools::arrays);
    all.put("level-2", pools::levelTwo);
    all.put("stamping", () -> paper.stamping(plots.resolve("stamping.svg")));
    all.put("tables", paper::tables);
    all.put("rules", paper::rules);
    all.put("link-tolerances", LinkExperiments::tolerances);
    all.put("link-sweeps", () -> LinkExperiments.sweeps(plots.resolve("link.svg")));

    List<String> asked = List.of(arguments).subList(2, arguments.length);
    if (!all.keySet().containsAll(asked)) {
      System.err.println("The experiments are " + String.join(", ", all.keySet()) + ".");
      System.exit(2);
    }
    all.forEach(
        (name, experiment) -> {
          if (asked.isEmpty() || asked.contains(name)) {
            System.out.printf("%n## %s%n", name);
            experiment.run();
          }
        });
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
