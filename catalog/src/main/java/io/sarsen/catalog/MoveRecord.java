package io.sarsen.catalog;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonProperty;
import org.jspecify.annotations.Nullable;

/**
 * The latest move of one of a disk's replicas: one is added, rebuilt, and takes the other's place.
 *
 * @param id counts the disk's moves
 * @param copiedBytes the copy's last checkpoint
 * @param failure why the move was aborted, if it was
 */
public record MoveRecord(
    long id,
    long startedMillis,
    String from,
    String to,
    Stage stage,
    long copiedBytes,
    @Nullable String failure) {

  /** The {@link #failure} of a move that the admin ended. */
  public static final String CANCELLED = "cancelled";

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
    return new MoveRecord(id, startedMillis, from, to, next, bytes, failure);
  }

  public MoveRecord aborted(String why) {
    return new MoveRecord(id, startedMillis, from, to, Stage.RELEASING, copiedBytes, why);
  }
}
