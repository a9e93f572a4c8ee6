package io.sarsen.scheduler.pool;

import io.sarsen.scheduler.PoolProfile;

/**
 * Bounds the work that level 1 has handed down, and gives it deadlines. It is enough to give level
 * 2 a choice, and never so much spare work that an in-contract request finds no room.
 */
final class DispatchWindow {

  /** However large they are, this many spare requests may be down, so that transfers overlap. */
  private static final int MIN_SPARE_REQUESTS = 4;

  /** Level 2 may put spare work off for this many windows of it, which lets it sort by address. */
  private static final int PATIENCE_IN_WINDOWS = 8;

  private static final long MIN_PATIENCE_NS = 50_000_000;

  private int depth;
  private int spareDepth;
  private long spareBudgetNs;
  private long patienceNs;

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
    patienceNs = Math.max(MIN_PATIENCE_NS, PATIENCE_IN_WINDOWS * spareBudgetNs);
  }

  boolean hasRoom() {
    return requests < depth;
  }

  boolean hasRoomForSpare() {
    return spareRequests < spareDepth
        && (spareCostNs < spareBudgetNs || spareRequests < MIN_SPARE_REQUESTS);
  }

  void enter(QueueEntry<?> entry, long leadNs, long nowNs) {
    requests++;
    if (!entry.stamped) {
      spareRequests++;
      spareCostNs += (long) entry.costNs;
      entry.deadlineNs = nowNs + patienceNs;
      return;
    }
    entry.deadlineNs = Math.min(entry.stampNs - leadNs, nowNs + patienceNs / 2);
  }

  void leave(QueueEntry<?> entry) {
    requests--;
    if (!entry.stamped) {
      spareRequests--;
      spareCostNs -= (long) entry.costNs;
    }
  }
}
