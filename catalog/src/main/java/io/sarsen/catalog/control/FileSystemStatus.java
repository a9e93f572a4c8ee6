package io.sarsen.catalog.control;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.domain.units.Units;
import java.util.Optional;

/**
 * A file system under a pool's sparse files.
 *
 * @param file one of them
 * @param share how much of the pool lies there, from 0 to 1
 * @param unallocatedBytes what those files can still take of it
 */
public record FileSystemStatus(
    @JsonProperty("file") String file,
    @JsonProperty("share") double share,
    @JsonProperty("freeBytes") long freeBytes,
    @JsonProperty("unallocatedBytes") long unallocatedBytes,
    @JsonProperty("nearlyFull") boolean nearlyFull) {

  /** Says why writes may come to fail, on a pool of which this much belongs to no disk. */
  public Optional<String> warning(long unassignedBytes) {
    long wantedBytes = unallocatedBytes - (long) (share * unassignedBytes);
    if (!nearlyFull && wantedBytes <= freeBytes) {
      return Optional.empty();
    }
    return Optional.of(
        "The file system of %s %s. Writes fail once it is full: free some space, trim the disks or delete one."
            .formatted(
                file,
                nearlyFull
                    ? "is nearly full, with %s free".formatted(Units.size(freeBytes))
                    : "has %s free, and the pool's disks can still take %s"
                        .formatted(Units.size(freeBytes), Units.size(wantedBytes))));
  }
}
