package io.sarsen.domain.disk;

import com.fasterxml.jackson.annotation.JsonProperty;
import org.jspecify.annotations.Nullable;

/**
 * The progress of a disk's move, as its gateway reports it.
 *
 * @param copiedBytes how much of the column has been copied, holes included
 */
public record MoveProgress(
    @JsonProperty("state") State state,
    @JsonProperty("copiedBytes") long copiedBytes,
    @JsonProperty("failure") @Nullable String failure) {

  public static final MoveProgress RELEASED = new MoveProgress(State.RELEASED, 0, null);

  /** Every state but WORKING lets the manager advance the move to its next stage. */
  public enum State {
    @JsonProperty("WORKING")
    WORKING,
    /** Source and destination are in sync for now. */
    @JsonProperty("COPIED")
    COPIED,
    /**
     * Source and destination are flushed, and no gateway will acknowledge a write that is not on
     * both.
     */
    @JsonProperty("READY")
    READY,
    /** The disk was reopened during switchover, so the two copies have to be compared again. */
    @JsonProperty("INTERRUPTED")
    INTERRUPTED,
    @JsonProperty("FAILED")
    FAILED,
    /** No request is outstanding on the copy that is being dropped, and none will be sent. */
    @JsonProperty("RELEASED")
    RELEASED
  }
}
