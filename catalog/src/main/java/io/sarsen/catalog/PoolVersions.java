package io.sarsen.catalog;

import com.fasterxml.jackson.annotation.JsonProperty;

/**
 * The bounds between which the version of a pool's {@link Manifest} must lie. Above them the
 * catalog has been put back from an older image, and below them the devices have.
 *
 * @param issued that of the last commit which changed what the manifest says
 * @param confirmed that of a manifest which is known to have reached the devices
 * @param outdated whether the devices were found below it, and hold a disk's last copy in sync
 */
public record PoolVersions(
    @JsonProperty("issued") long issued,
    @JsonProperty("confirmed") long confirmed,
    @JsonProperty("outdated") boolean outdated) {
  public static final PoolVersions NONE = new PoolVersions(0, 0, false);

  public PoolVersions {
    issued = Math.max(issued, confirmed);
  }

  /** Raises each bound to the given value, if that is higher. */
  public PoolVersions atLeast(long otherIssued, long otherConfirmed) {
    return new PoolVersions(
        Math.max(issued, otherIssued), Math.max(confirmed, otherConfirmed), outdated);
  }
}
