package io.sarsen.bench.admission;

import static io.sarsen.bench.admission.Experiments.decimal;
import static io.sarsen.bench.admission.Experiments.heading;
import static io.sarsen.bench.admission.Experiments.row;

import io.sarsen.admission.NetworkLink;
import io.sarsen.admission.Rule;
import io.sarsen.planner.simulation.Comparison;
import io.sarsen.planner.simulation.DiskTemplate;
import io.sarsen.planner.simulation.LinkRun;
import io.sarsen.planner.simulation.Scenario;
import io.sarsen.planner.simulation.VoiceSource;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.DoubleStream;

/** Section 4 of Gopalan et al. 2006, with synthetic voice. */
final class LinkExperiments {

  private static final NetworkLink LINK = new NetworkLink(10e6, VoiceSource.PACKET_BYTES);
  private static final int FINAL_STEPS = 10;

  private LinkExperiments() {}

  private static Scenario scenario(int latencyMs, int burst, double... violations) {
    List<DiskTemplate> flows =
        DoubleStream.of(violations)
            .mapToObj(p -> LINK.contract(256e3, burst, latencyMs * 1_000_000L, p))
            .map(contract -> new DiskTemplate(contract, seed -> new VoiceSource(20, seed)))
            .toList();
    return LinkRun.scenario(LINK, flows, 1);
  }

  private static LinkRun admitted(Scenario scenario) {
    return LinkRun.admitted(scenario, Rule.UNIFORM_MIX, FINAL_STEPS, _ -> {});
  }

  static void tolerances() {
    heading("latency", "shares", "flows", "1e-5", "1e-4", "1e-3", "1e-2");
    for (int latencyMs : new int[] {10, 5}) {
      Scenario scenario = scenario(latencyMs, 10, 1e-2, 1e-3, 1e-4, 1e-5);
      LinkRun ddm = admitted(scenario);
      printRates(latencyMs, "DDM", ddm);
      printRates(latencyMs, "equal", LinkRun.oversubscribed(scenario, ddm.admitted(), FINAL_STEPS));
    }
  }

  private static void printRates(int latencyMs, String shares, LinkRun run) {
    List<Object> cells = new ArrayList<>(List.of(latencyMs + " ms", shares, run.admitted()));
    for (LinkRun.Tolerance group : run.tolerances()) {
      cells.add(String.format(Locale.ROOT, "%.1e", group.worstViolationRate()));
    }
    row(cells.toArray());
  }

  static void sweeps(Path plotFile) {
    heading("change", "deterministic", "DDM", "worst misses / allowed");
    List<Plot.Point> deterministic = new ArrayList<>();
    List<Plot.Point> measured = new ArrayList<>();
    for (int latencyMs : new int[] {3, 5, 10, 20, 50}) {
      Scenario scenario = scenario(latencyMs, 10, 1e-5);
      deterministic.add(new Plot.Point(latencyMs, Comparison.deterministicCount(scenario)));
      measured.add(new Plot.Point(latencyMs, print("latency " + latencyMs + " ms", scenario)));
    }
    Plot plot = new Plot("promised delay, ms", "flows admitted", 50, 50);
    plot.line("DDM", measured);
    plot.line("deterministic", deterministic);
    plot.write(plotFile);
    for (int burst : new int[] {1, 40, 80}) {
      print("burst " + burst, scenario(10, burst, 1e-5));
    }
    for (int seconds : new int[] {60, 360}) {
      print(
          "window " + seconds + " s", scenario(10, 10, 1e-5).withStepNs(seconds * 1_000_000_000L));
    }
  }

  private static int print(String change, Scenario scenario) {
    LinkRun run = admitted(scenario);
    row(
        change,
        Comparison.deterministicCount(scenario),
        run.admitted(),
        decimal(run.worstMissRatio(), 2));
    return run.admitted();
  }
}
