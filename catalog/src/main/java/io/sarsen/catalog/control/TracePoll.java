package io.sarsen.catalog.control;

import com.fasterxml.jackson.annotation.JsonProperty;

/**
 * A request for what has been recorded of a disk since the last one.
 *
 * @param id chosen by the client, and the same throughout a recording
 * @param first whether to start the recording
 * @param last whether to end it
 */
public record TracePoll(
    @JsonProperty("id") String id,
    @JsonProperty("first") boolean first,
    @JsonProperty("last") boolean last) {}
