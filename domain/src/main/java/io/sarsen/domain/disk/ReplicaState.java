package io.sarsen.domain.disk;

import com.fasterxml.jackson.annotation.JsonProperty;

/** What the catalog says of one replica of a column. */
public enum ReplicaState {
  /** It has every write that was acknowledged. */
  @JsonProperty("IN_SYNC")
  IN_SYNC,

  /** It may lack writes, and is never read. */
  @JsonProperty("STALE")
  STALE,

  /**
   * It has caught up, and may be declared in sync at any moment. A gateway that takes the disk over
   * therefore acknowledges no write without it either.
   */
  @JsonProperty("JOINING")
  JOINING,

  /** It is no longer part of the disk, and keeps its space until its requests have drained. */
  @JsonProperty("RELEASING")
  RELEASING;

  /** Whether a write must be on it before it is acknowledged. */
  public boolean isRequired() {
    return this == IN_SYNC || this == JOINING;
  }
}
