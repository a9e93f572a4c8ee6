package io.sarsen.scheduler.meter;

import io.sarsen.scheduler.Op;

/** The size and timestamps that level 1 records for a request. */
public class RequestTiming {

  public Op op = Op.READ;
  public long bytes;
  public boolean stable;

  /** How much of one of the tenant's requests it is. Sarsen's own bookkeeping is none. */
  public double portion = 1;

  /** For how long it had been on this machine, as in a socket, before it was queued. */
  public long waitedNs;

  /** The latency that it is promised; 0 for none. */
  public long promisedNs;

  /** That over its contract's latency. Its delay ratio is taken against a bound stretched alike. */
  public double stretch = 1;

  /** From when its disk's rate is not being delivered, if it has not ended. */
  public long overdueAtNs = Long.MAX_VALUE;

  /** Whether it ended in an error, and so was not served in time. The caller sets this. */
  public boolean failed;

  /** How much of its bytes the tenant has asked for. */
  public double payload = 1;

  /** Whether it is the block map's record of a first write, and so is not measured. */
  public boolean mapRecord;

  /** For how long the block map or the checksums have held it up, before it was queued. */
  public long heldNs;

  /** False if it is left out of the latency, whatever its tokens. */
  public boolean covered = true;

  /** The pool time that it is expected to take. */
  public double costNs;

  public long arrivalNs;

  /** When it stopped waiting for the disk's own bucket or limit. A promise counts from here. */
  public long startNs;

  public long dispatchNs;

  /** The part of the time after the dispatch that it waited in level 2. The caller sets this. */
  public long deviceQueuedNs;

  /**
   * The id of a disk that it waited behind, in level 1 or 2: one sample for each request. It is 0
   * for none, and for the request's own disk.
   */
  public long blockedBy;

  /** For how long the scheduler's thread was stalled before the dispatch. The caller sets this. */
  public long stalledQueuedNs;

  /** For how long the scheduler's thread was stalled after the dispatch. */
  public long stalledDispatchedNs;

  /** Whether the promise covers it: it was in contract on arrival, or after waiting for tokens. */
  public boolean inContract;

  /**
   * Whether it got its tokens, and so a stamp. One that is not in contract then gets only the rate.
   */
  public boolean stamped;

  /** Whether its disk was far beyond its share of one of its devices. */
  public boolean skewed;

  /** The worst-case delay at the time when it came into contract. */
  public double worstCaseNs;

  /** Takes all values from another request's timing. */
  public final void copyFrom(RequestTiming other) {
    op = other.op;
    bytes = other.bytes;
    stable = other.stable;
    portion = other.portion;
    waitedNs = other.waitedNs;
    promisedNs = other.promisedNs;
    stretch = other.stretch;
    overdueAtNs = other.overdueAtNs;
    failed = other.failed;
    payload = other.payload;
    mapRecord = other.mapRecord;
    heldNs = other.heldNs;
    covered = other.covered;
    costNs = other.costNs;
    arrivalNs = other.arrivalNs;
    startNs = other.startNs;
    dispatchNs = other.dispatchNs;
    deviceQueuedNs = other.deviceQueuedNs;
    blockedBy = other.blockedBy;
    stalledQueuedNs = other.stalledQueuedNs;
    stalledDispatchedNs = other.stalledDispatchedNs;
    inContract = other.inContract;
    stamped = other.stamped;
    skewed = other.skewed;
    worstCaseNs = other.worstCaseNs;
  }

  /**
   * Whether the promise covers it, with all that it waited for. One that was held up and then finds
   * no tokens belongs to a disk beyond its contract, whose own requests were in its way.
   */
  public final boolean isCovered() {
    return inContract && covered && (heldNs == 0 || startNs == arrivalNs);
  }

  /** Whether it broke its latency, if the promise covers it and it ends now. */
  public final boolean isLate(long nowNs) {
    return promisedNs > 0 && (failed || nowNs - startNs + heldNs > promisedNs);
  }

  /** Whether it is late, and half of its latency went on something other than Sarsen's queues. */
  public final boolean isLateOutsideQueues(long nowNs) {
    return isLate(nowNs) && nowNs - startNs - level1Ns() - level2Ns(nowNs) > promisedNs / 2;
  }

  /** Its wait in level 1. A stall can overlap any wait, and is taken out of each. */
  final long level1Ns() {
    return Math.max(0, dispatchNs - startNs - stalledQueuedNs);
  }

  /** Its time in level 2 and on its devices. */
  final long dispatchedNs(long nowNs) {
    return Math.max(0, nowNs - dispatchNs - stalledDispatchedNs);
  }

  final long level2Ns(long nowNs) {
    return Math.clamp(deviceQueuedNs, 0, dispatchedNs(nowNs));
  }

  /** Whether stalls of the scheduler's thread took half of its promised latency. */
  public final boolean wasEndangeredByStalls() {
    return promisedNs > 0 && stalledQueuedNs + stalledDispatchedNs >= promisedNs / 2;
  }
}
