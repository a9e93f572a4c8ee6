package io.sarsen.scheduler.pool;

import io.sarsen.scheduler.PoolProfile;

/**
 * Bounds the work that level 1 has dispatched, and assigns its deadlines. The window is large
 * enough for level 2 to reorder, and spare-capacity requests never fill so much of it that an
 * in-contract request finds no room.
 */
final class DispatchWindow {

  /**
   * However large they are, this many spare requests may be in flight, so that transfers overlap.
   */
  private static final int MIN_SPARE_REQUESTS = 4;

  /**
   * Level 2 may defer a spare request by this many spare budgets, which lets it sort by address.
   */
  private static final int MAX_DEFERRAL_BUDGETS = 8;

  private static final long MIN_SPARE_DEADLINE_NS = 50_000_000;

  private int depth;
  private int spareDepth;
  private long spareBudgetNs;
  private long spareDeadlineNs;

  private int requests;
  private int spareRequests;
  private long spareCostNs;

  DispatchWindow(PoolProfile profile) {
    resize(profile);
  }

  void resize(PoolProfile profile) {
    depth = profile.depth();
    spareDepth = profile.spareDepth();
    spareBudgetNs = (long) (spareDepth * profile.cost().unitCostNs(4096));
    spareDeadlineNs = Math.max(MIN_SPARE_DEADLINE_NS, MAX_DEFERRAL_BUDGETS * spareBudgetNs);
  }

  boolean hasRoom() {
    return requests < depth;
  }

  boolean hasRoomForSpare() {
    return spareRequests < spareDepth
        && (spareCostNs < spareBudgetNs || spareRequests < MIN_SPARE_REQUESTS);
  }

  void enter(QueueEntry<?> entry, long deadlineOffsetNs, long nowNs) {
    requests++;
    if (!entry.stamped) {
      spareRequests++;
      spareCostNs += (long) entry.costNs;
      entry.deadlineNs = nowNs + spareDeadlineNs;
      return;
    }
    entry.deadlineNs = Math.min(entry.stampNs - deadlineOffsetNs, nowNs + spareDeadlineNs / 2);
  }

  void leave(QueueEntry<?> entry) {
    requests--;
    if (!entry.stamped) {
      spareRequests--;
      spareCostNs -= (long) entry.costNs;
    }
  }
}
