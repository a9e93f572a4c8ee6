package io.sarsen.manager.api;

import io.sarsen.planner.rebalance.Proposal;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What rebalancing is doing and has done. The catalog stores it in this form too.
 *
 * @param automatic null while that mode is off
 * @param runs the latest last
 * @param pending the moves that the latest run has yet to finish
 */
public record RebalancingView(
    @Nullable Automatic automatic, List<Run> runs, List<Proposal.Step> pending) {

  /** The settings of the automatic mode. What is absent in a request takes its default. */
  public record Automatic(
      @Nullable Double everySeconds, @Nullable Double headroom, @Nullable Double windowSeconds) {}

  /**
   * One plan, carried out a move at a time.
   *
   * @param trigger {@code admin}, {@code drain} or {@code automatic}
   * @param state {@code running}, {@code done}, {@code cancelled} or {@code failed}
   */
  public record Run(
      long id,
      String startedAt,
      String trigger,
      List<String> reasons,
      int moves,
      int movesDone,
      String state,
      @Nullable String failure) {

    public static final String RUNNING = "running";

    public boolean running() {
      return state.equals(RUNNING);
    }

    public Run at(int done, String newState, @Nullable String why) {
      return new Run(id, startedAt, trigger, reasons, moves, done, newState, why);
    }
  }
}
