package io.sarsen.cli.simulate;

import io.sarsen.admission.NetworkLink;
import io.sarsen.admission.Rule;
import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.Converters;
import io.sarsen.cli.terminal.Output;
import io.sarsen.planner.simulation.Comparison;
import io.sarsen.planner.simulation.DiskTemplate;
import io.sarsen.planner.simulation.LinkRun;
import io.sarsen.planner.simulation.Scenario;
import io.sarsen.planner.simulation.VoiceSource;
import io.sarsen.scheduler.Contract;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "link",
    description = {
      "Offer flows of synthetic voice calls to a network link one at a time, and count how many"
          + " deterministic admission and DDM take."
    },
    footer = "  sarsen simulate link --link-rate 10Mbps --latency 10ms --violation 1e-2,1e-5")
final class LinkCommand implements Runnable {

  private static final int MAX_FINAL_STEPS = 1000;

  @Option(
      names = "--link-rate",
      paramLabel = "RATE",
      defaultValue = "10Mbps",
      converter = Converters.Bandwidth.class,
      description = "The link's capacity. Default: ${DEFAULT-VALUE}.")
  double linkBytesPerSecond;

  @Option(
      names = "--flow-rate",
      paramLabel = "RATE",
      defaultValue = "256kbps",
      converter = Converters.Bandwidth.class,
      description = "Each flow's guaranteed rate. Default: ${DEFAULT-VALUE}.")
  double flowBytesPerSecond;

  @Option(
      names = "--calls",
      paramLabel = "N",
      converter = Converters.Count.class,
      description = "Calls in a flow, each 12.8kbps on average. Default: ${DEFAULT-VALUE}.")
  int calls = 20;

  @Option(
      names = "--burst",
      paramLabel = "N",
      converter = Converters.Count.class,
      description = "A flow's burst, in packets of 128 bytes. Default: ${DEFAULT-VALUE}.")
  int burst = 10;

  @Option(
      names = "--latency",
      paramLabel = "TIME",
      defaultValue = "10ms",
      converter = Converters.Time.class,
      description = "The delay that a flow is promised. Default: ${DEFAULT-VALUE}.")
  long latencyNs;

  @Option(
      names = "--violation",
      paramLabel = "P",
      split = ",",
      defaultValue = "1e-5",
      description = "The share that may be late; flows take several in turn. Default: 1e-5.")
  List<Double> violations;

  @Option(
      names = "--rule",
      paramLabel = "RULE",
      converter = RuleName.class,
      description = "The rule reported as ddm: " + RuleName.CHOICES + ". Default: pooled.")
  Rule rule = Rule.POOLED;

  @Option(
      names = "--oversubscribe",
      paramLabel = "FACTOR",
      description = "Also run this many times the deterministic count, in equal shares.")
  @Nullable Double oversubscribe;

  @Option(
      names = "--final-steps",
      paramLabel = "N",
      description = "Steps that the full link runs for. Default: ${DEFAULT-VALUE}.")
  int finalSteps = 10;

  @Mixin RunFlags run;
  @Mixin Output output;

  @Override
  public void run() {
    Scenario scenario = scenario();
    int certain = Comparison.deterministicCount(scenario);
    LinkRun equalShares = null;
    if (oversubscribe != null) {
      RunFlags.requireWithin("--oversubscribe", oversubscribe, 1, Scenario.MAX_DISKS);
      int flows = (int) Math.min(Math.round(certain * oversubscribe), scenario.maxDisks());
      equalShares = LinkRun.oversubscribed(scenario, flows, finalSteps);
    }
    var progress = RunFlags.progress(output.err(), "flows");
    LinkReport report =
        new LinkReport(
            LinkRun.admitted(scenario, Rule.DETERMINISTIC, finalSteps, progress),
            LinkRun.admitted(scenario, rule, finalSteps, progress),
            equalShares,
            rule.label(),
            scenario.seed(),
            scenario.stepNs() / 1e9);
    output.report(report, report::text);
  }

  private Scenario scenario() {
    RunFlags.requireWithin("--calls", calls, 1, VoiceSource.MAX_CALLS);
    RunFlags.requireWithin("--burst", burst, 1, Contract.MAX_BURST - 1);
    RunFlags.requireWithin("--final-steps", finalSteps, 1, MAX_FINAL_STEPS);
    if (latencyNs == 0 || flowBytesPerSecond == 0) {
      throw CommandException.badInput("--latency and --flow-rate must be above 0");
    }
    NetworkLink link = new NetworkLink(Byte.SIZE * linkBytesPerSecond, VoiceSource.PACKET_BYTES);
    List<DiskTemplate> flows =
        violations.stream()
            .map(p -> link.contract(Byte.SIZE * flowBytesPerSecond, burst, latencyNs, p))
            .map(contract -> new DiskTemplate(contract, seed -> new VoiceSource(calls, seed)))
            .toList();
    return run.applyTo(LinkRun.scenario(link, flows, run.seed));
  }
}
