package io.sarsen.manager.catalog;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonProperty;
import org.jspecify.annotations.Nullable;

/**
 * The latest move of one of a disk's columns. The disk's own columns are always the authoritative
 * ones, so the commit that swaps one is the switch-over.
 *
 * @param id counts the disk's moves
 * @param extraColumn the other column, held until the move has ended: the destination, and after
 *     the commit the source
 * @param copiedBytes the copy's last checkpoint
 * @param failure why the move was aborted, if it was
 */
public record MoveRecord(
    @JsonProperty("id") long id,
    @JsonProperty("startedEpochMillis") long startedEpochMillis,
    @JsonProperty("from") String from,
    @JsonProperty("to") String to,
    @JsonProperty("stage") Stage stage,
    @JsonProperty("second") @Nullable ColumnRecord extraColumn,
    @JsonProperty("copiedBytes") long copiedBytes,
    @JsonProperty("failure") @Nullable String failure) {

  /** The {@link #failure} of a move that the admin ended. */
  public static final String CANCELLED = "cancelled";

  /** A move that is aborted goes straight to {@link #RELEASING}. */
  public enum Stage {
    /** The source may acknowledge a write alone, so nothing may be committed. */
    @JsonProperty("COPYING")
    COPYING,
    /** The commit follows as soon as the gateway says that it is ready. */
    @JsonProperty("SWITCHING")
    SWITCHING,
    /** The second side is kept from other disks until its requests have drained. */
    @JsonProperty("RELEASING")
    RELEASING,
    @JsonProperty("ENDED")
    ENDED
  }

  public MoveRecord {
    requireNonNull(from);
    requireNonNull(to);
    if ((requireNonNull(stage) == Stage.ENDED) != (extraColumn == null)) {
      throw new IllegalArgumentException("a move holds a second column until it has ended");
    }
  }

  /** Whether it has been neither committed nor aborted. */
  public boolean beforeSwitchover() {
    return stage == Stage.COPYING || stage == Stage.SWITCHING;
  }

  public boolean isAtStageOf(@Nullable MoveRecord other) {
    return other != null && other.id == id && other.stage == stage;
  }

  public MoveRecord at(Stage next, long bytes) {
    return new MoveRecord(
        id,
        startedEpochMillis,
        from,
        to,
        next,
        next == Stage.ENDED ? null : extraColumn,
        bytes,
        failure);
  }

  public MoveRecord aborted(String why) {
    return new MoveRecord(
        id, startedEpochMillis, from, to, Stage.RELEASING, extraColumn, copiedBytes, why);
  }

  MoveRecord withExtraColumn(ColumnRecord column) {
    return new MoveRecord(id, startedEpochMillis, from, to, stage, column, copiedBytes, failure);
  }
}
