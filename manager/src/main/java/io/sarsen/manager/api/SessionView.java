package io.sarsen.manager.api;

import com.fasterxml.jackson.annotation.JsonProperty;
import org.jspecify.annotations.Nullable;

/** An initiator that is logged in to a disk. */
public record SessionView(
    @JsonProperty("initiator") String initiator,
    @JsonProperty("address") String address,
    @JsonProperty("since") String since,
    @JsonProperty("chapUser") @Nullable String chapUser) {}
