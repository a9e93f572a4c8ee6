package io.sarsen.scheduler.pool;

import io.sarsen.scheduler.Priority;

/** How many of its allowed misses a disk has used in the last ten minutes. */
final class MissBudget {

  private static final int SLICES = 10;
  private static final long SLICE_NS = 60_000_000_000L;

  private final long[] sliceRequests = new long[SLICES];
  private final long[] sliceMisses = new long[SLICES];
  private int slice;
  private long sliceEndNs;
  private long requests;
  private long misses;

  MissBudget(long nowNs) {
    sliceEndNs = nowNs + SLICE_NS;
  }

  /** Counts an in-contract request that has ended. */
  void record(boolean missed, long nowNs) {
    advance(nowNs);
    requests++;
    sliceRequests[slice]++;
    if (missed) {
      misses++;
      sliceMisses[slice]++;
    }
  }

  /** Tells level 2 what a miss would cost a disk that may miss this share of its requests. */
  void describe(Priority priority, double allowedMissShare, long nowNs) {
    advance(nowNs);
    priority.missCost = (float) (1 / Math.max(0.5, requests * allowedMissShare));
    priority.missesUsed = misses * priority.missCost;
  }

  private void advance(long nowNs) {
    for (int i = 0; nowNs >= sliceEndNs; i++) {
      slice = (slice + 1) % SLICES;
      requests -= sliceRequests[slice];
      misses -= sliceMisses[slice];
      sliceRequests[slice] = 0;
      sliceMisses[slice] = 0;
      sliceEndNs = (i < SLICES ? sliceEndNs : nowNs) + SLICE_NS;
    }
  }
}
