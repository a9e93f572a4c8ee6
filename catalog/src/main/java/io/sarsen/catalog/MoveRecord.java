package io.sarsen.catalog;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonProperty;
import org.jspecify.annotations.Nullable;

/**
 * The latest move of one of a disk's replicas: one is added, rebuilt, and takes the other's place.
 *
 * @param id counts the disk's moves
 * @param copiedBytes the copy's last checkpoint
 * @param abort null unless the move was aborted
 */
public record MoveRecord(
    long id,
    long startedMillis,
    String from,
    String to,
    Stage stage,
    long copiedBytes,
    @Nullable Abort abort) {

  /** Why a move was aborted, as a clause for the admin, and whether the admin asked for that. */
  public record Abort(String why, boolean cancelled) {
    public static final Abort CANCELLED = new Abort("cancelled", true);

    public static Abort failure(String why) {
      return new Abort(why, false);
    }
  }

  /** A move that is aborted goes straight to {@link #RELEASING}. */
  public enum Stage {
    /** The destination is stale. */
    @JsonProperty("COPYING")
    COPYING,
    /** The destination is joining. */
    @JsonProperty("SWITCHING")
    SWITCHING,
    /** The replica that it leaves is kept from other disks until its requests have drained. */
    @JsonProperty("RELEASING")
    RELEASING,
    @JsonProperty("ENDED")
    ENDED
  }

  public MoveRecord {
    requireNonNull(from);
    requireNonNull(to);
    requireNonNull(stage);
  }

  /** Whether it has been neither committed nor aborted. */
  public boolean beforeSwitchover() {
    return stage == Stage.COPYING || stage == Stage.SWITCHING;
  }

  public MoveRecord at(Stage next, long bytes) {
    return new MoveRecord(id, startedMillis, from, to, next, bytes, abort);
  }

  public MoveRecord aborted(Abort why) {
    return new MoveRecord(id, startedMillis, from, to, Stage.RELEASING, copiedBytes, why);
  }
}
