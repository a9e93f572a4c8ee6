package io.sarsen.manager.api;

import io.sarsen.planner.rebalance.Proposal;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A new design, and the moves that lead to it.
 *
 * @param feasible whether it leaves no problem
 * @param measuredSeconds how long the measurements behind it ran
 * @param run what carries it out; null for a dry run, and where nothing moves
 */
public record RebalanceView(
    boolean feasible,
    double headroom,
    double measuredSeconds,
    List<String> reasons,
    List<Proposal.Step> moves,
    List<Pool> pools,
    List<String> problems,
    RebalancingView.@Nullable Run run) {

  /** One pool now, and after the moves. */
  public record Pool(
      String name, String role, boolean emulated, Proposal.Load before, Proposal.Load after) {}

  public RebalanceView withRun(RebalancingView.Run newRun) {
    return new RebalanceView(
        feasible, headroom, measuredSeconds, reasons, moves, pools, problems, newRun);
  }
}
