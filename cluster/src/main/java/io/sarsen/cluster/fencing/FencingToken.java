package io.sarsen.cluster.fencing;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.Problem;
import io.sarsen.storage.node.LiveEpochs;

/**
 * Comes with a manager's call, so that the callee can refuse a deposed manager.
 *
 * @param revision how far the catalog had come when the call was made
 */
public record FencingToken(
    @JsonProperty("epoch") long epoch,
    @JsonProperty("roll") LiveEpochs liveEpochs,
    @JsonProperty("revision") long revision) {

  /** What a caller is told whose epoch has been fenced. */
  public static ManagerException lapsed() {
    return new ManagerException(
        Problem.Kind.UNAVAILABLE, "The manager's authority has lapsed. Try again.");
  }
}
