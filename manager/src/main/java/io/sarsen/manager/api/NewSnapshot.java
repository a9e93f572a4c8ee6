package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/**
 * A request for a snapshot.
 *
 * @param reserveBytes space to set aside for it
 * @param coverFirstWrites whether the disk's latency covers first writes from now on
 */
public record NewSnapshot(
    String disk, String name, @Nullable Long reserveBytes, @Nullable Boolean coverFirstWrites) {
  /** Asks for a snapshot that leaves the disk's choice on first writes as it is. */
  public NewSnapshot(String disk, String name, @Nullable Long reserveBytes) {
    this(disk, name, reserveBytes, null);
  }
}
