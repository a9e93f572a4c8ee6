package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/**
 * What is asked of a disk's copies. What is absent stays as it is.
 *
 * @param count from 1 to 3
 * @param replaceAfterSeconds how long to wait for a stale copy before another is made; 0 for ever
 * @param scrubEverySeconds 0 for never
 * @param drop with a lower count, a pool of the copy that is to go
 */
public record CopiesSpec(
    @Nullable Integer count,
    @Nullable Double replaceAfterSeconds,
    @Nullable Double scrubEverySeconds,
    @Nullable String drop) {
  public static final CopiesSpec NONE = new CopiesSpec(null, null, null, null);

  public static CopiesSpec of(int count) {
    return new CopiesSpec(count, null, null, null);
  }

  /** Says whether it asks a new disk for scrubs that only checksums make possible. */
  public boolean needsChecksums() {
    return scrubEverySeconds != null && (count == null || count == 1);
  }
}
