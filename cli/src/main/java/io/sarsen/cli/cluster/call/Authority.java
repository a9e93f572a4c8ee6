package io.sarsen.cli.cluster.call;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.Problem;
import io.sarsen.manager.zookeeper.Tenures;
import io.sarsen.storage.node.Roll;

/**
 * What a manager's call rests on.
 *
 * @param revision how far the catalog had come when the call was made
 */
public record Authority(
    @JsonProperty("epoch") long epoch,
    @JsonProperty("roll") Roll roll,
    @JsonProperty("revision") long revision) {

  public static Roll rollOf(Tenures tenures) {
    return new Roll(tenures.highestEpoch(), tenures.liveEpochs());
  }

  /** What a caller is told whose epoch has been struck off. */
  public static ManagerException lapsed() {
    return new ManagerException(
        Problem.Kind.UNAVAILABLE, "The manager's authority has lapsed. Try again.");
  }
}
