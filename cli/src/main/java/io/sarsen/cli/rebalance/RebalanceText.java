package io.sarsen.cli.rebalance;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.cli.terminal.Table;
import io.sarsen.domain.units.Units;
import io.sarsen.manager.api.RebalanceView;
import io.sarsen.manager.api.RebalancingView;
import io.sarsen.manager.api.RebalancingView.Run;
import io.sarsen.planner.rebalance.Proposal;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Plans and runs, for people. */
final class RebalanceText {

  private RebalanceText() {}

  static String plan(RebalanceView plan) {
    List<String> lines = new ArrayList<>();
    lines.add("Going by %s of measurements.".formatted(time(plan.measuredSeconds())));
    lines.addAll(plan.reasons());
    Table pools = new Table("POOL", "ROLE", "DISKS", "SPACE USED", "LOAD AT ITS BUSIEST");
    for (RebalanceView.Pool pool : plan.pools()) {
      Proposal.Load before = pool.before();
      Proposal.Load after = pool.after();
      pools.row(
          pool.name(),
          pool.role() + (pool.emulated() ? " (emulated)" : ""),
          change(before.disks(), after.disks()),
          change(Units.size(before.usedBytes()), Units.size(after.usedBytes())),
          change(percent(before.utilization()), percent(after.utilization())));
    }
    lines.add("\n" + pools + "\n");
    if (!plan.moves().isEmpty()) {
      Table moves = new Table("MOVE", "FROM", "TO", "SIZE");
      for (Proposal.Step step : plan.moves()) {
        String to = step.to() + (step.scratch() ? " (for a while, to make room)" : "");
        moves.row(step.disk(), step.from(), to, Units.size(step.sizeBytes()));
      }
      lines.add(moves + "\n");
    }
    lines.addAll(plan.problems());
    return String.join("\n", lines);
  }

  static String outcome(RebalanceView plan) {
    Run run = plan.run();
    if (run == null) {
      return plan.moves().isEmpty() ? "There is nothing to move." : "Nothing has been moved.";
    }
    if (run.running()) {
      return "The moves have begun. 'sarsen rebalance --status' says how far they are.";
    }
    return "%d of %d moves were made.%s"
        .formatted(
            run.movesDone(),
            run.moves(),
            run.movesDone() == run.moves()
                ? ""
                : " " + requireNonNullElse(run.failure(), "The rest were cancelled."));
  }

  static String status(RebalancingView status) {
    RebalancingView.Automatic automatic = status.automatic();
    String mode =
        automatic == null
            ? "The automatic mode is off."
            : "The automatic mode plans every %s from the last %s, with a headroom of %s."
                .formatted(
                    time(automatic.everySeconds()),
                    time(automatic.windowSeconds()),
                    automatic.headroom());
    if (status.runs().isEmpty()) {
      return mode + "\nThere have been no runs.";
    }
    Table runs = new Table("RUN", "STARTED", "BY", "MOVES", "STATE", "WHY");
    for (Run run : status.runs()) {
      runs.row(
          run.id(),
          run.startedAt(),
          run.trigger(),
          run.movesDone() + " of " + run.moves(),
          run.state(),
          String.join(" ", run.reasons()) + (run.failure() == null ? "" : " " + run.failure()));
    }
    return mode + "\n\n" + runs;
  }

  private static String change(Object before, Object after) {
    return before.equals(after) ? before.toString() : before + " -> " + after;
  }

  private static String percent(double share) {
    return Math.round(100 * share) + "%";
  }

  private static String time(@Nullable Double seconds) {
    return Units.span(requireNonNullElse(seconds, 0.0));
  }
}
