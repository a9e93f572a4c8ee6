package io.sarsen.scheduler.pool;

/** How many of its allowed misses a disk has used in the last ten minutes. */
final class MissBudget {

  private static final int SLICES = 10;
  private static final long SLICE_NS = 60_000_000_000L;

  /** A disk is steered to this part of its allowed misses, which leaves the rest for bad luck. */
  private static final double AIM = 1.0 / 3;

  private static final double MAX_DEBT = 16;

  private final long[] sliceRequests = new long[SLICES];
  private final long[] sliceMisses = new long[SLICES];
  private int slice;
  private long sliceEndNs;
  private long requests;
  private long misses;
  private double debt;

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

  /** Adds a miss that less spare work might have avoided, or pays off a part of one. */
  void settle(boolean missed, double allowedMissShare) {
    debt += (missed ? 1 : 0) - AIM * allowedMissShare;
    debt = Math.clamp(debt, 0, Math.min(MAX_DEBT, (double) misses));
  }

  /** Recent misses that the requests since then have not yet made up for. */
  double debt() {
    return debt;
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
