package io.sarsen.scheduler.device;

import org.jspecify.annotations.Nullable;

/**
 * Chooses among one device's in-contract requests. They go in order of deadline, and a preference
 * may change that order as far as {@link #endangeredBy the test of slack} allows. A request whose
 * turn has begun is past all preferences, which gives the bound in docs/internals/scheduler.md.
 */
final class DeadlineOrder {

  /** A request keeps this part of its latency in hand against its peers, as predictions err. */
  private static final double MIN_MARGIN = 1.0 / 32;

  /** And this part against a far weaker claim, or a mere preference. */
  private static final double MAX_MARGIN = 0.5;

  private static final float NO_CLAIM = Float.NEGATIVE_INFINITY;

  final DeadlineList queue = new DeadlineList();

  /** No queued request's turn begins before this. */
  private long firstTurnNs = Long.MAX_VALUE;

  /** Nor can any be endangered, if all of them are done by this time. */
  private long safeUntilNs = Long.MAX_VALUE;

  /** Whether writes have to wait for a flush, and so are passed over. */
  boolean writesWait;

  int writes;

  void remove(DeviceRequest request) {
    writes -= request.changesData() ? 1 : 0;
    queue.remove(request);
  }

  void add(DeviceRequest request) {
    writes += request.changesData() ? 1 : 0;
    safeUntilNs = queue.first == null ? Long.MAX_VALUE : safeUntilNs;
    safeUntilNs = Math.min(safeUntilNs, targetNs(request, MAX_MARGIN));
    firstTurnNs = Math.min(firstTurnNs, request.turnStartNs);
    queue.add(request);
  }

  /** Of the requests whose turn has begun, the one whose turn ends first. */
  @Nullable DeviceRequest byTurn(long nowNs) {
    if (nowNs < firstTurnNs) {
      return null;
    }
    DeviceRequest due = null;
    firstTurnNs = Long.MAX_VALUE;
    for (DeviceRequest each = queue.first; each != null; each = each.later) {
      firstTurnNs = Math.min(firstTurnNs, each.turnStartNs);
      if (each.turnStartNs <= nowNs
          && !each.waits(writesWait)
          && (due == null || each.turnEndNs < due.turnEndNs)) {
        due = each;
      }
    }
    return due;
  }

  /**
   * The request that address order prefers, if that endangers nobody. Otherwise the one with the
   * earliest deadline, unless it has to give way to a stronger claim.
   */
  DeviceRequest byDeadline(DeviceRequest first, DeviceRequest preferred, long freeAtNs) {
    if (freeAtNs + queue.workNs <= safeUntilNs
        || (preferred != first && endangeredBy(preferred, NO_CLAIM, freeAtNs) == null)) {
      return preferred;
    }
    DeviceRequest next = first;
    for (DeviceRequest stronger;
        (stronger = endangeredBy(next, claimOf(next, freeAtNs), freeAtNs)) != null; ) {
      next = stronger;
    }
    return next;
  }

  /**
   * The test of slack: if the candidate went now, and the requests with a stronger claim followed
   * in order of deadline, would each of those end in time? If not, it returns the strongest up to
   * the first that would not.
   */
  private @Nullable DeviceRequest endangeredBy(
      DeviceRequest candidate, float claim, long freeAtNs) {
    long doneNs = freeAtNs + candidate.predictedNs;
    DeviceRequest strongest = null;
    for (DeviceRequest other = queue.first; other != null; other = other.later) {
      if (other != candidate && !other.waits(writesWait) && claimOf(other, freeAtNs) > claim) {
        doneNs += other.predictedNs;
        strongest = strongest == null || other.claim > strongest.claim ? other : strongest;
        if (doneNs
            > targetNs(
                other, Math.clamp(MAX_MARGIN * (other.claim - claim), MIN_MARGIN, MAX_MARGIN))) {
          return strongest;
        }
      }
    }
    return null;
  }

  /** A request that is promised no latency, or is late whatever is done, has only its turn. */
  private static float claimOf(DeviceRequest request, long freeAtNs) {
    return request.latencyNs > 0 && freeAtNs + request.predictedNs <= request.deadlineNs
        ? request.claim
        : NO_CLAIM;
  }

  private static long targetNs(DeviceRequest request, double margin) {
    return request.deadlineNs - (long) (margin * request.latencyNs);
  }
}
