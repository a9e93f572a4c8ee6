package io.sarsen.domain.disk;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.List;

/**
 * What a gateway knows of one column of a disk.
 *
 * @param scrubId the scrub that {@code scrub} belongs to; 0 for none
 * @param checksums of the replicas in sync that have something to say
 */
public record ColumnReport(
    @JsonProperty("replicas") List<ReplicaReport> replicas,
    @JsonProperty("scrubId") long scrubId,
    @JsonProperty("scrub") ScrubResult scrub,
    @JsonProperty("checksums") @JsonInclude(JsonInclude.Include.NON_EMPTY)
        List<ChecksumReport> checksums) {

  public static final ColumnReport NONE = new ColumnReport(List.of(), 0, ScrubResult.NONE);

  /** An older gateway sends no checksums. */
  public ColumnReport {
    checksums = requireNonNullElse(checksums, List.of());
  }

  public ColumnReport(List<ReplicaReport> replicas, long scrubId, ScrubResult scrub) {
    this(replicas, scrubId, scrub, List.of());
  }

  public ColumnReport with(List<ChecksumReport> found) {
    return new ColumnReport(replicas, scrubId, scrub, found);
  }

  /** Whether the manager has anything to learn from it. */
  public boolean hasNews() {
    return scrubId != 0
        || !checksums.isEmpty()
        || replicas.stream()
            .anyMatch(replica -> replica.condition() != ReplicaReport.Condition.SERVING);
  }
}
