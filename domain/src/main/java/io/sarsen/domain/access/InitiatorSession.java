package io.sarsen.domain.access;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonInclude.Include;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonTypeName;
import org.jspecify.annotations.Nullable;

/**
 * An initiator that is logged in to a disk.
 *
 * @param commands the number of its outstanding commands
 * @param rivalAddress where a session with the same name and ISID came from, which this one threw
 *     off
 */
@JsonTypeName("SessionView")
public record InitiatorSession(
    @JsonProperty("initiator") String initiator,
    @JsonProperty("address") String address,
    @JsonProperty("since") String since,
    @JsonProperty("chapUser") @Nullable String chapUser,
    @JsonProperty("commands") int commands,
    @JsonProperty("rivalAddress") @JsonInclude(Include.NON_NULL) @Nullable String rivalAddress) {

  /** Tells the admin that one session has thrown off another. */
  public static String rivalry(String initiator, String address, String rivalAddress) {
    return "%s at %s has thrown off the session of the same name from %s. If these are two machines, give each an initiator name of its own."
        .formatted(initiator, address, rivalAddress);
  }
}
