package io.sarsen.manager.api;

import com.fasterxml.jackson.annotation.JsonProperty;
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
    @JsonProperty("automatic") @Nullable Automatic automatic,
    @JsonProperty("runs") List<Run> runs,
    @JsonProperty("pending") List<Proposal.Step> pending) {

  /** The settings of the automatic mode. What is absent in a request takes its default. */
  public record Automatic(
      @JsonProperty("everySeconds") @Nullable Double everySeconds,
      @JsonProperty("headroom") @Nullable Double headroom,
      @JsonProperty("windowSeconds") @Nullable Double windowSeconds) {}

  /**
   * One plan, carried out a move at a time.
   *
   * @param trigger {@code admin}, {@code drain} or {@code automatic}
   * @param state {@code running}, {@code done}, {@code cancelled} or {@code failed}
   */
  public record Run(
      @JsonProperty("id") long id,
      @JsonProperty("startedAt") String startedAt,
      @JsonProperty("trigger") String trigger,
      @JsonProperty("reasons") List<String> reasons,
      @JsonProperty("moves") int moves,
      @JsonProperty("movesDone") int movesDone,
      @JsonProperty("state") String state,
      @JsonProperty("failure") @Nullable String failure) {

    public static final String RUNNING = "running";

    public boolean running() {
      return state.equals(RUNNING);
    }

    public Run at(int done, String newState, @Nullable String why) {
      return new Run(id, startedAt, trigger, reasons, moves, done, newState, why);
    }
  }
}
