package io.sarsen.cli.rebalance;

import io.sarsen.cli.client.AdminClient;
import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.Converters;
import io.sarsen.cli.terminal.ExitStatus;
import io.sarsen.manager.api.RebalancingView;
import java.io.IOException;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code sarsen rebalance}. */
@Command(
    name = "rebalance",
    description = {
      "Show the moves that would relieve overloaded pools and give back spare ones.",
      "It goes by what each disk was measured to ask, in its busy hours."
    },
    footer = {
      "  sarsen rebalance",
      "  sarsen rebalance --apply",
      "  sarsen rebalance --auto on --every 15min"
    })
public final class RebalanceCommand extends PlanRunner {

  /** The automatic mode. */
  enum Switch {
    ON,
    OFF
  }

  @Option(names = "--apply", description = "Make the moves, one at a time.")
  boolean apply;

  @Option(names = "--status", description = "Show the latest runs, and why each was made.")
  boolean status;

  @Option(names = "--cancel", description = "End the run that is under way.")
  boolean cancel;

  @Option(
      names = "--auto",
      paramLabel = "on|off",
      description = "Let the server rebalance by itself. It is off at first.")
  @Nullable Switch automatic;

  @Option(
      names = "--every",
      paramLabel = "TIME",
      converter = Converters.Time.class,
      description = "With --auto on, how often it plans (default: 15min).")
  @Nullable Long everyNs;

  @Override
  public Integer call() throws IOException {
    if (Stream.of(apply, status, cancel, automatic != null).filter(given -> given).count() > 1) {
      throw CommandException.badInput("Give only one of --apply, --status, --cancel and --auto.");
    }
    if (everyNs != null && automatic != Switch.ON) {
      throw CommandException.badInput("--every goes with --auto on.");
    }
    if (!status && !cancel && automatic == null) {
      return run("/rebalancing", !apply);
    }
    RebalancingView state = control(server.connect());
    output.report(state, () -> RebalanceText.status(state));
    return ExitStatus.DONE;
  }

  private RebalancingView control(AdminClient client) throws IOException {
    if (automatic == Switch.ON) {
      var settings =
          new RebalancingView.Automatic(
              everyNs == null ? null : everyNs / 1e9, headroom, windowSeconds());
      return client.post("/rebalancing/automatic", settings, RebalancingView.class);
    }
    if (automatic == Switch.OFF) {
      return client.delete("/rebalancing/automatic", RebalancingView.class);
    }
    return cancel
        ? client.delete("/rebalancing", RebalancingView.class)
        : client.get("/rebalancing", RebalancingView.class);
  }
}
