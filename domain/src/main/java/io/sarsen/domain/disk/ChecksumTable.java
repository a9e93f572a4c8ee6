package io.sarsen.domain.disk;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Where a replica's checksums lie, and what was done to its space without the gateway.
 *
 * @param sinceCreation whether the replica has never been written without checksums, so that what
 *     the table does not name is zeros
 * @param erased the latest ranges of the column that the manager has zeroed, or has taken back and
 *     will zero before they are used again, oldest first. Their checksums are void.
 * @param erasures how many such ranges there have been
 */
public record ChecksumTable(
    @JsonProperty("extents") List<Extent> extents,
    @JsonProperty("sinceCreation") boolean sinceCreation,
    @JsonProperty("erased") List<Extent> erased,
    @JsonProperty("erasures") long erasures) {

  /** A table that has missed more than this many erasures is learned anew. */
  private static final int MAX_ERASED = 16;

  public ChecksumTable {
    extents = List.copyOf(extents);
    erased = List.copyOf(erased);
    if (extents.isEmpty() || erasures < erased.size()) {
      throw new IllegalArgumentException("a table of checksums has no space, or a wrong count");
    }
  }

  public static ChecksumTable of(List<Extent> extents, boolean sinceCreation) {
    return new ChecksumTable(extents, sinceCreation, List.of(), 0);
  }

  public ChecksumTable plus(List<Extent> further) {
    return new ChecksumTable(Extent.joined(extents, further), sinceCreation, erased, erasures);
  }

  public ChecksumTable erasing(Extent range) {
    List<Extent> latest =
        Stream.concat(erased.stream().skip(erased.size() / MAX_ERASED), Stream.of(range)).toList();
    return new ChecksumTable(extents, sinceCreation, latest, erasures + 1);
  }

  /** Lists the ranges of the erasures after this many, or nothing if some are no longer known. */
  public Optional<List<Extent>> erasedSince(long count) {
    long missed = Math.max(0, erasures - count);
    return missed > erased.size()
        ? Optional.empty()
        : Optional.of(erased.subList(erased.size() - (int) missed, erased.size()));
  }
}
