package io.sarsen.domain.disk;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One page of the ranges in which two snapshots of a disk may differ.
 *
 * @param ranges in order of address
 * @param nextBytes where the next page starts; null on the last
 */
public record ChangedRanges(
    @JsonProperty("ranges") List<Extent> ranges,
    @JsonProperty("nextBytes") @Nullable Long nextBytes) {}
