package io.sarsen.domain.disk;

import com.fasterxml.jackson.annotation.JsonProperty;

/** What the catalog knows of a snapshot. */
public enum SnapshotState {
  /** It has been asked for, and its gateway has yet to say that it is stable. */
  @JsonProperty("PENDING")
  PENDING,
  @JsonProperty("READY")
  READY,
  /**
   * It was given up, or its store is damaged. It takes no space, and stays listed until it is
   * deleted.
   */
  @JsonProperty("LOST")
  LOST
}
