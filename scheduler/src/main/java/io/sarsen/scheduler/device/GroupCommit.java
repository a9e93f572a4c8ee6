package io.sarsen.scheduler.device;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.PoolProfile;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * One device's flushes. One is under way at a time, and all who ask meanwhile share the next.
 *
 * <p>A flush takes as long as the unflushed writes of all disks make it, so those have a budget.
 * Once it is spent the device is flushed unasked, and writes wait for that. They then go at the
 * rate that the device can sustain, and not at that of its cache.
 */
final class GroupCommit {

  /** One flush that overruns its budget cuts the writes that fit by at most this factor. */
  private static final double MAX_CUT = 2;

  /** Each flush that does not lets them grow back by this factor, up to what was calibrated. */
  private static final double RECOVERY = 1.05;

  /** Where flushes overrun with so few writes, writes are not the cause. */
  private static final double MAX_SLOWDOWN = 32;

  private final ArrayDeque<DeviceRequest> next = new ArrayDeque<>();
  private final ArrayDeque<DeviceRequest> current = new ArrayDeque<>();
  private final ArrayDeque<DeviceRequest> ended = new ArrayDeque<>();

  private CostModel cost;
  private long budgetNs = PoolProfile.NO_BUDGET;
  private long intervalNs;

  /** How many times as long as calibrated flushes take for their writes. */
  private double slowdown = 1;

  /** The cost of the writes that the device has, has ended, and is flushing. */
  private long writingNs;

  private long dirtyNs;
  private long flushingNs;

  /** It starts dirty: a process that was killed may have left writes in the device's cache. */
  private boolean dirty = true;

  /** How long the flush under way may take beyond its fixed time. */
  private double allowedNs;

  private boolean flushing;
  private boolean inContract;
  private long startedNs = Long.MIN_VALUE;
  private long restedNs = Long.MIN_VALUE;

  GroupCommit(CostModel cost) {
    this.cost = cost;
  }

  void configure(CostModel newCost, long newBudgetNs) {
    cost = newCost;
    budgetNs = newBudgetNs;
    intervalNs = cost.flushIntervalNs(budgetNs);
  }

  boolean isClean() {
    return !dirty && !flushing;
  }

  /** Has a request wait until the writes that have ended are stable, which they are not yet. */
  void join(DeviceRequest request) {
    (dirty ? next : current).add(request);
    inContract |= dirty && !request.isSpare();
  }

  /** The requests that wait for a flush which has not begun. */
  Iterable<DeviceRequest> waiting() {
    return next;
  }

  void promoted() {
    inContract = true;
  }

  void writeStarted(DeviceRequest write) {
    writingNs += write.predictedNs;
  }

  /** A write that failed counts too, since part of it may have been stored. */
  void writeEnded(DeviceRequest write) {
    writingNs -= write.predictedNs;
    dirtyNs += write.predictedNs;
    dirty = true;
  }

  boolean hasRoomForSpareWrites() {
    return slowdown * destageNs(writingNs + dirtyNs + flushingNs) <= budgetNs;
  }

  /** In-contract writes get what their rates were admitted with, however long flushes take. */
  boolean hasRoomInContract() {
    return !cost.hasWriteCache()
        || destageNs(writingNs + dirtyNs + flushingNs) <= Math.max(budgetNs, intervalNs);
  }

  boolean isWanted() {
    return !flushing && (!next.isEmpty() || slowdown * destageNs(dirtyNs) > budgetNs);
  }

  boolean isWantedInContract() {
    return inContract && isWanted();
  }

  /**
   * Under a backlog flushes are an interval apart, so their cost does not grow with the commits.
   */
  boolean hasTurn(long nowNs) {
    return isWantedInContract() && nowNs >= startedNs + (long) cost.flushNs() + intervalNs;
  }

  /** Whether other work has had the device for as long as the last flush did. */
  boolean isRested(long nowNs) {
    return nowNs >= restedNs;
  }

  /** How long the flush that is under way, or else the one that is wanted in contract, may take. */
  long pendingNs() {
    return flushing || isWantedInContract()
        ? (long) (cost.flushNs() + destageNs(flushing ? flushingNs : dirtyNs))
        : 0;
  }

  /** Begins a flush behind this much other work, and says whether the promises need it. */
  boolean start(long aheadNs, long nowNs) {
    allowedNs = Math.max((double) budgetNs, destageNs(dirtyNs)) + aheadNs;
    for (DeviceRequest request; (request = next.poll()) != null; current.add(request)) {
      request.startedAtNs = nowNs;
    }
    boolean needed = inContract;
    flushingNs = dirtyNs;
    dirtyNs = 0;
    dirty = false;
    inContract = false;
    flushing = true;
    startedNs = nowNs;
    return needed;
  }

  void end(boolean stable, long nowNs) {
    double overrun = (nowNs - startedNs - cost.flushNs()) / Math.max(1, allowedNs);
    slowdown *= overrun > 1 ? Math.min(MAX_CUT, overrun) : 1 / RECOVERY;
    slowdown = Math.clamp(slowdown, 1, MAX_SLOWDOWN / cost.destageShareOrMost());
    restedNs = nowNs + (nowNs - startedNs);
    flushingNs = 0;
    flushing = false;
    dirty |= !stable;
    for (DeviceRequest request; (request = current.poll()) != null; ) {
      ended.add(request);
    }
  }

  @Nullable DeviceRequest pollEnded() {
    return ended.poll();
  }

  @Nullable DeviceRequest withdraw() {
    return current.isEmpty() ? next.poll() : current.poll();
  }

  private double destageNs(long writesNs) {
    return cost.flushNs() == 0 ? 0 : writesNs * cost.destageShareOrMost();
  }
}
