package io.sarsen.gateway.disk;

import org.jspecify.annotations.Nullable;

/**
 * How far a disk's gateway has come with a move.
 *
 * @param copiedBytes of the column, holes included
 */
public record MoveProgress(State state, long copiedBytes, @Nullable String failure) {

  static final MoveProgress NONE = new MoveProgress(State.NONE, 0, null);

  /** In the order of a move that goes well, and then the two ways in which it can go wrong. */
  public enum State {
    COPYING,
    /** Both sides are the same, and are kept so for as long as the destination works. */
    COPIED,
    /** Both sides are stable, and nothing is acknowledged any more that is not on both. */
    READY,
    /** The side that was given up still has requests. */
    RELEASING,
    /** Only the disk's own columns are in use. */
    NONE,
    /** The disk was opened while switching, so writes that were then in flight may differ. */
    INTERRUPTED,
    FAILED
  }
}
