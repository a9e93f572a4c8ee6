package io.sarsen.domain.disk;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/**
 * What a scrub has found so far.
 *
 * @param repairedBytes that differed or could not be read on some replica, and were put right
 * @param unresolvedBytes that differ with no majority, or that no replica can read
 * @param findings the first {@link #MAX_FINDINGS}, with those that are unresolved before the others
 */
public record ScrubResult(
    @JsonProperty("doneBytes") long doneBytes,
    @JsonProperty("repairedBytes") long repairedBytes,
    @JsonProperty("unresolvedBytes") long unresolvedBytes,
    @JsonProperty("findings") List<Finding> findings) {

  public static final int MAX_FINDINGS = 32;
  public static final ScrubResult NONE = new ScrubResult(0, 0, 0, List.of());

  /**
   * A range in which the replicas were not alike.
   *
   * @param pools those that were wrong, or all that are in doubt
   */
  public record Finding(
      @JsonProperty("offsetBytes") long offsetBytes,
      @JsonProperty("lengthBytes") long lengthBytes,
      @JsonProperty("pools") List<String> pools,
      @JsonProperty("unreadable") boolean unreadable,
      @JsonProperty("repaired") boolean repaired) {

    public Finding at(long offset, long length) {
      return new Finding(offset, length, pools, unreadable, repaired);
    }
  }

  public ScrubResult {
    findings =
        findings.stream()
            .sorted(Comparator.comparing(Finding::repaired))
            .limit(MAX_FINDINGS)
            .toList();
  }

  public ScrubResult with(Finding found) {
    long repaired = found.repaired() ? found.lengthBytes() : 0;
    return plus(new ScrubResult(0, repaired, found.lengthBytes() - repaired, List.of(found)));
  }

  public ScrubResult upTo(long bytes) {
    return new ScrubResult(bytes, repairedBytes, unresolvedBytes, findings);
  }

  public ScrubResult plus(ScrubResult other) {
    return new ScrubResult(
        doneBytes + other.doneBytes,
        repairedBytes + other.repairedBytes,
        unresolvedBytes + other.unresolvedBytes,
        Stream.concat(findings.stream(), other.findings.stream()).toList());
  }
}
