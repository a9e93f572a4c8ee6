package io.sarsen.scheduler.pool;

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

  /** How many of its allowed misses it would have used, after this many more. */
  double usedAfter(int more, double allowedMissShare, long nowNs) {
    advance(nowNs);
    return (misses + more) / Math.max(0.5, requests * allowedMissShare);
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
