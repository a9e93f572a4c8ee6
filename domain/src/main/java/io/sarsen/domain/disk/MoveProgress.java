package io.sarsen.domain.disk;

import com.fasterxml.jackson.annotation.JsonProperty;
import org.jspecify.annotations.Nullable;

/**
 * What a disk's gateway says of its move.
 *
 * @param copiedBytes of the column, holes included
 */
public record MoveProgress(
    @JsonProperty("state") State state,
    @JsonProperty("copiedBytes") long copiedBytes,
    @JsonProperty("failure") @Nullable String failure) {

  public static final MoveProgress RELEASED = new MoveProgress(State.RELEASED, 0, null);

  /** Each but the first lets the manager take the move a stage further. */
  public enum State {
    @JsonProperty("WORKING")
    WORKING,
    /** Both sides are the same for now. */
    @JsonProperty("COPIED")
    COPIED,
    /** Both sides are stable, and no gateway will acknowledge a write that is not on both. */
    @JsonProperty("READY")
    READY,
    /** The disk was opened anew while switching, so the sides have to be compared again. */
    @JsonProperty("INTERRUPTED")
    INTERRUPTED,
    @JsonProperty("FAILED")
    FAILED,
    /** No request is with the second side, and none will be. */
    @JsonProperty("RELEASED")
    RELEASED
  }
}
