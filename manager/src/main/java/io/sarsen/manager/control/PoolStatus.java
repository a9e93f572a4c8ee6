package io.sarsen.manager.control;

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
    State state, @Nullable String fault, @Nullable PoolProfile profile, List<String> devices) {

  /** See {@link io.sarsen.manager.api.PoolView#state}. */
  public enum State {
    ONLINE,
    DEGRADED,
    FAILED,
    DOWN
  }

  /** Whether its disks can be read and written, if perhaps slowly or not everywhere. */
  public boolean serving() {
    return state == State.ONLINE || state == State.DEGRADED;
  }
}
