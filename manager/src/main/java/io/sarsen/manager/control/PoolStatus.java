package io.sarsen.manager.control;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.scheduler.PoolProfile;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How a pool is doing.
 *
 * @param fault a line that names the device, unless it is online
 * @param profile its present speed, unless it is down
 */
public record PoolStatus(
    @JsonProperty("state") State state,
    @JsonProperty("fault") @Nullable String fault,
    @JsonProperty("profile") @Nullable PoolProfile profile,
    @JsonProperty("devices") List<String> devices) {

  /** See {@link io.sarsen.manager.api.PoolView#state}. */
  public enum State {
    @JsonProperty("ONLINE")
    ONLINE,
    @JsonProperty("DEGRADED")
    DEGRADED,
    @JsonProperty("FAILED")
    FAILED,
    @JsonProperty("DOWN")
    DOWN
  }

  /** Whether its disks can be read and written, if perhaps slowly or not everywhere. */
  public boolean serving() {
    return state == State.ONLINE || state == State.DEGRADED;
  }
}
