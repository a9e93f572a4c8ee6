package io.sarsen.domain.access;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonTypeName;
import org.jspecify.annotations.Nullable;

/**
 * An initiator that is logged in to a disk.
 *
 * @param commands the number of its outstanding commands
 */
@JsonTypeName("SessionView")
public record InitiatorSession(
    @JsonProperty("initiator") String initiator,
    @JsonProperty("address") String address,
    @JsonProperty("since") String since,
    @JsonProperty("chapUser") @Nullable String chapUser,
    @JsonProperty("commands") int commands) {}
