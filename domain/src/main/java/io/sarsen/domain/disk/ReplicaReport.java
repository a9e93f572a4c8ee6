package io.sarsen.domain.disk;

import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonProperty;
import org.jspecify.annotations.Nullable;

/**
 * What a gateway knows of one replica.
 *
 * @param generation that of the replica's record which it has acted on. A report of another is
 *     void.
 * @param syncedBytes below this offset it differs only where the write-intent bitmap says so
 * @param leftBytes how much is still to be copied to it, holes included
 * @param disputed covers what was copied to it while another replica held, or may have held,
 *     something else. There it only echoes its source, so no majority counts.
 */
public record ReplicaReport(
    @JsonProperty("pool") String pool,
    @JsonProperty("generation") long generation,
    @JsonProperty("condition") Condition condition,
    @JsonProperty("syncedBytes") long syncedBytes,
    @JsonProperty("leftBytes") long leftBytes,
    @JsonProperty("failure") @Nullable String failure,
    @JsonProperty("disputed") @Nullable Extent disputed) {

  /** Whether the gateway is using it. */
  @JsonIgnore
  public boolean isAttached() {
    return condition == Condition.SERVING
        || condition == Condition.REBUILDING
        || condition == Condition.CAUGHT_UP;
  }

  /** The manager changes the replica's state on FAILED, CAUGHT_UP and RELEASED. */
  public enum Condition {
    @JsonProperty("SERVING")
    SERVING,

    /** It is out of use, and may be back in a moment, or no other replica is any better. */
    @JsonProperty("AWAY")
    AWAY,

    /** The disk should go on without it. */
    @JsonProperty("FAILED")
    FAILED,

    @JsonProperty("REBUILDING")
    REBUILDING,

    /** It has all the data, stably, and gets every write. */
    @JsonProperty("CAUGHT_UP")
    CAUGHT_UP,

    /** It has no request, and will get none. */
    @JsonProperty("RELEASED")
    RELEASED
  }
}
