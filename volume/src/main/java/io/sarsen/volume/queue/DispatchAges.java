package io.sarsen.volume.queue;

import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.stream.IntStream;

/**
 * Counts the requests that a pool has, by when it got them. One thread writes, and any may read.
 */
final class DispatchAges {
  /** A bucket is a little over half a second, and the ring outlasts any request. */
  private static final int BUCKET_SHIFT = 29;

  private static final int BUCKETS = 256;

  /** Eleven whole buckets are 5.9 s. */
  private static final int YOUNG_BUCKETS = 12;

  /**
   * No request is looked for in the buckets of the next seconds, which another thread may have
   * reached.
   */
  private static final int SKIPPED_BUCKETS = 8;

  private final AtomicIntegerArray counts = new AtomicIntegerArray(BUCKETS);
  private long checkedAt = Long.MIN_VALUE;
  private boolean stuck;

  void add(long dispatchedNs) {
    count(dispatchedNs, 1);
  }

  void remove(long dispatchedNs) {
    count(dispatchedNs, -1);
  }

  /** Returns whether the pool has had some request for about six seconds. */
  synchronized boolean isStuck(long nowNs) {
    long now = nowNs >> BUCKET_SHIFT;
    if (now != checkedAt) {
      checkedAt = now;
      stuck =
          IntStream.range(YOUNG_BUCKETS, BUCKETS - SKIPPED_BUCKETS)
              .anyMatch(age -> counts.get((int) (now - age) & (BUCKETS - 1)) > 0);
    }
    return stuck;
  }

  private void count(long dispatchedNs, int requests) {
    int bucket = (int) (dispatchedNs >> BUCKET_SHIFT) & (BUCKETS - 1);
    counts.setRelease(bucket, counts.getPlain(bucket) + requests);
  }
}
