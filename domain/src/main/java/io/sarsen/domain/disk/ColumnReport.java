package io.sarsen.domain.disk;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.List;

/**
 * What a gateway knows of one column of a disk.
 *
 * @param scrubId the scrub that {@code scrub} belongs to; 0 for none
 */
public record ColumnReport(
    @JsonProperty("replicas") List<ReplicaReport> replicas,
    @JsonProperty("scrubId") long scrubId,
    @JsonProperty("scrub") ScrubResult scrub) {

  public static final ColumnReport NONE = new ColumnReport(List.of(), 0, ScrubResult.NONE);

  /** Whether the manager has anything to learn from it. */
  public boolean hasNews() {
    return scrubId != 0
        || replicas.stream()
            .anyMatch(replica -> replica.condition() != ReplicaReport.Condition.SERVING);
  }
}
