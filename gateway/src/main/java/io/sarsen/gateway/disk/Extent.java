package io.sarsen.gateway.disk;

/** A run of a pool's bytes that belongs to one disk. */
public record Extent(long poolOffset, long length) {

  public Extent {
    if (poolOffset < 0 || length <= 0 || (poolOffset | length) % 512 != 0) {
      throw new IllegalArgumentException(
          "%d bytes at %d is not a run of whole sectors".formatted(length, poolOffset));
    }
  }
}
