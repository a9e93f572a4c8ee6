package io.sarsen.cli.rebalance;

import io.sarsen.cli.client.AdminClient;
import io.sarsen.cli.client.ServerOption;
import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.Converters;
import io.sarsen.cli.terminal.ExitStatus;
import io.sarsen.cli.terminal.Output;
import io.sarsen.cli.terminal.ProgressBar;
import io.sarsen.manager.api.MoveView;
import io.sarsen.manager.api.RebalanceRequest;
import io.sarsen.manager.api.RebalanceView;
import io.sarsen.manager.api.RebalancingView;
import io.sarsen.manager.api.RebalancingView.Run;
import io.sarsen.planner.rebalance.Proposal;
import java.io.IOException;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A command that asks for a plan, shows it, and follows it while the server carries it out. */
abstract class PlanRunner implements Callable<Integer> {

  @Option(
      names = "--headroom",
      paramLabel = "SHARE",
      description = "The highest utilization to give a pool, from 0.1 to 0.95 (default: 0.9).")
  @Nullable Double headroom;

  @Option(
      names = "--window",
      paramLabel = "TIME",
      converter = Converters.Time.class,
      description = "How far back measurements count (default: 24h).")
  @Nullable Long windowNs;

  @Option(names = "--no-wait", description = "Return once the moves have begun.")
  boolean noWait;

  @Mixin ServerOption server;
  @Mixin Output output;

  final @Nullable Double windowSeconds() {
    return windowNs == null ? null : windowNs / 1e9;
  }

  final int run(String path, boolean dryRun) throws IOException {
    AdminClient client = server.connect();
    RebalanceView plan =
        client.post(
            path, new RebalanceRequest(dryRun, headroom, windowSeconds()), RebalanceView.class);
    output.narrate(RebalanceText.plan(plan));
    Run run = plan.run();
    RebalanceView result = run == null || noWait ? plan : plan.withRun(follow(client, run.id()));
    run = result.run();
    if (run != null && !run.running() && run.movesDone() < run.moves()) {
      throw new CommandException(ExitStatus.FAILED, RebalanceText.outcome(result), result);
    }
    output.report(result, () -> RebalanceText.outcome(result));
    return result.feasible() ? ExitStatus.DONE : ExitStatus.REFUSED;
  }

  private Run follow(AdminClient client, long id) throws IOException {
    try (ProgressBar bar = new ProgressBar(output.err())) {
      while (true) {
        RebalancingView status = client.get("/rebalancing", RebalancingView.class);
        Run run =
            status.runs().stream()
                .filter(each -> each.id() == id)
                .findFirst()
                .orElseThrow(() -> CommandException.failed("The server has no record of the run."));
        if (!run.running()) {
          return run;
        }
        Proposal.Step step = status.pending().getFirst();
        bar.showAndPause(
            "move %d of %d, %s to %s"
                .formatted(run.movesDone() + 1, run.moves(), step.disk(), step.to()),
            (run.movesDone() + shareDone(client, step)) / run.moves());
      }
    }
  }

  private static double shareDone(AdminClient client, Proposal.Step step) throws IOException {
    try {
      MoveView move = client.get(AdminClient.path("disk", step.disk()) + "/move", MoveView.class);
      return move.to().equals(step.to()) ? (double) move.doneBytes() / move.totalBytes() : 0;
    } catch (CommandException notBegunOrDeleted) {
      return 0;
    }
  }
}
