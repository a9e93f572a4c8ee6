package io.sarsen.catalog;

import com.fasterxml.jackson.annotation.JsonProperty;

/**
 * A restore or a clone that has yet to end, or the origin of a thin clone.
 *
 * @param id when it was asked for, in milliseconds since 1970; higher than that of any before it
 * @param source the snapshot's name. Its disk is another one for a clone.
 */
public record FillRecord(
    @JsonProperty("id") long id,
    @JsonProperty("source") SnapshotName source,
    @JsonProperty("snapshot") long snapshot,
    @JsonProperty("sizeBytes") long sizeBytes) {}
