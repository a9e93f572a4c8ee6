package io.sarsen.manager.control;

import org.jspecify.annotations.Nullable;

/**
 * What a disk's gateway says of its move.
 *
 * @param copiedBytes of the column, holes included
 */
public record MoveReport(State state, long copiedBytes, @Nullable String failure) {

  /** Each but the first lets the manager take the move a stage further. */
  public enum State {
    WORKING,
    /** Both sides are the same for now. */
    COPIED,
    /** Both sides are stable, and no gateway will acknowledge a write that is not on both. */
    READY,
    /** The disk was opened anew while switching, so the sides have to be compared again. */
    INTERRUPTED,
    FAILED,
    /** No request is with the second side, and none will be. */
    RELEASED
  }
}
