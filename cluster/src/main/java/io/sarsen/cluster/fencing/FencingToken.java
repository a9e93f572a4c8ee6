package io.sarsen.cluster.fencing;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.storage.node.LiveEpochs;

/**
 * Comes with a manager's call, so that the callee can refuse a deposed manager.
 *
 * @param revision the catalog's revision when the call was made
 */
public record FencingToken(
    @JsonProperty("epoch") long epoch,
    @JsonProperty("roll") LiveEpochs liveEpochs,
    @JsonProperty("revision") long revision) {

  /** Makes the error for a caller whose epoch has been fenced. */
  public static ManagerException staleEpoch() {
    return ManagerException.unavailable("The manager's epoch is out of date. Try again.");
  }
}
