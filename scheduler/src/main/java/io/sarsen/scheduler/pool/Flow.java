package io.sarsen.scheduler.pool;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.meter.DelayMeter;
import org.jspecify.annotations.Nullable;

/**
 * One disk's requests to one pool, in order of arrival: first those that carry a Virtual Clock
 * stamp, then those that wait for tokens or for spare capacity.
 *
 * @param <T> the caller's request
 */
public final class Flow<T> {

  /**
   * The IOPS limit accrues credit for this much idle time, so that a late timer does not lower the
   * rate.
   */
  private static final double LIMIT_CREDIT_SECONDS = 0.02;

  final int slot;
  final DelayMeter meter;
  private final Stamping stamping;
  private final TokenBucket tokens;
  private final TokenBucket limit;

  private Contract contract = Contract.BEST_EFFORT;
  private double share;
  private double worstCaseNs;
  private long lastStampNs;

  /** How long a full burst takes at the flow's share. */
  private long burstNs;

  @Nullable QueueEntry<T> head;
  @Nullable QueueEntry<T> firstWaiting;
  private @Nullable QueueEntry<T> tail;

  /** When {@link #firstWaiting} became the oldest unstamped request. */
  private long unblockedNs;

  /** The start tag of fair queuing: spare capacity received, divided by its weight. */
  long spareTag;

  Flow(int slot, DelayMeter meter, Stamping stamping, long nowNs) {
    this.stamping = stamping;
    this.slot = slot;
    this.meter = meter;
    tokens = new TokenBucket(nowNs);
    limit = new TokenBucket(nowNs);
    lastStampNs = nowNs;
    unblockedNs = nowNs;
  }

  public Contract contract() {
    return contract;
  }

  public double share() {
    return share;
  }

  void configure(Contract newContract, double newShare, PoolProfile pool, long nowNs) {
    if (newContract.hasRate() && !(newShare > 0)) {
      throw new IllegalArgumentException("a rate needs a share above 0, not " + newShare);
    }
    if (!newContract.equals(contract)) {
      double limitIops = newContract.limitIops();
      tokens.configure(newContract.iops(), newContract.burst(), nowNs);
      limit.configure(limitIops, 1 + limitIops * LIMIT_CREDIT_SECONDS, nowNs);
      unblockedNs = nowNs;
      contract = newContract;
    }
    if (newShare > share) {
      rescaleStamps(share / newShare, nowNs);
    }
    share = newShare;
    worstCaseNs = contract.hasRate() ? DelayBound.worstCaseNs(contract, share, pool) : 0;
    burstNs =
        contract.hasRate() ? (long) (DelayBound.burstCostNs(contract, pool.cost()) / share) : 0;
  }

  /** How far a stamp can lie beyond half of the promised latency. */
  long overshootNs() {
    return contract.hasLatency()
        ? (long) (worstCaseNs - contract.latencyNs() / 2.0)
        : Long.MIN_VALUE;
  }

  /** A larger share must help at once, not after the stamps made under the smaller one run out. */
  private void rescaleStamps(double factor, long nowNs) {
    for (QueueEntry<T> entry = head; entry != null && entry.stamped; entry = entry.next) {
      entry.stampNs = rescale(entry.stampNs, factor, nowNs);
    }
    lastStampNs = rescale(lastStampNs, factor, nowNs);
  }

  private static long rescale(long stampNs, double factor, long nowNs) {
    return stampNs <= nowNs ? stampNs : nowNs + (long) ((stampNs - nowNs) * factor);
  }

  void append(QueueEntry<T> entry, CostModel cost, long nowNs) {
    entry.costNs = cost.costNs(entry.op, entry.bytes);
    entry.units = cost.units(entry.op, entry.bytes, contract.ioSizeBytes());
    if (entry.stable) {
      entry.costNs += cost.costNs(Op.FLUSH, 0);
      entry.units += cost.flushNs() / cost.unitCostNs(contract.ioSizeBytes());
    }
    entry.arrivalNs = nowNs;
    entry.stamped = false;
    entry.inContract = false;
    entry.queued = true;
    entry.flow = this;
    entry.previous = tail;
    if (tail == null) {
      head = entry;
    } else {
      tail.next = entry;
    }
    tail = entry;
    if (firstWaiting == null) {
      firstWaiting = entry;
    }
  }

  void unlink(QueueEntry<T> entry, long nowNs) {
    if (entry == firstWaiting) {
      firstWaiting = entry.next;
      unblockedNs = nowNs;
    }
    if (entry.previous == null) {
      head = entry.next;
    } else {
      entry.previous.next = entry.next;
    }
    if (entry.next == null) {
      tail = entry.previous;
    } else {
      entry.next.previous = entry.previous;
    }
    entry.previous = null;
    entry.next = null;
    entry.queued = false;
  }

  /** When the first waiting request comes into contract. */
  long tokensAtNs() {
    QueueEntry<T> entry = firstWaiting;
    if (entry == null || !contract.hasRate()) {
      return PoolScheduler.NEVER;
    }
    return Math.max(Math.max(entry.arrivalNs, unblockedNs), tokens.readyAtNs(entry.units));
  }

  /** Stamps what has come into contract, each as of the moment when its tokens became available. */
  void stampDue(long nowNs) {
    for (QueueEntry<T> entry = firstWaiting; entry != null; entry = firstWaiting) {
      long startNs = tokensAtNs();
      if (startNs > nowNs) {
        return;
      }
      tokens.take(entry.units, startNs);
      entry.stampNs = stamp(entry, startNs);
      entry.stamped = true;
      entry.startNs = startNs;
      entry.worstCaseNs = worstCaseNs;
      // A single request larger than the whole burst gets the rate, but no delay bound covers it.
      entry.inContract = entry.units <= contract.burst();
      unblockedNs = startNs;
      firstWaiting = entry.next;
    }
  }

  private long stamp(QueueEntry<T> entry, long startNs) {
    long ownNs = (long) (entry.costNs / share);
    // The clock gets more than a full burst ahead only while a slowed pool reserves less than the
    // rate. Uncapped, that lead would penalize the disk for as long as it stays busy.
    lastStampNs =
        Math.min(Math.max(startNs, lastStampNs) + ownNs, startNs + Math.max(burstNs, ownNs));
    boolean levelled = stamping == Stamping.LEVELLED && contract.hasLatency();
    return levelled ? Math.max(lastStampNs, startNs + burstNs) : lastStampNs;
  }

  /** When the limit next allows a spare request. It is charged afterwards, so no size starves. */
  long spareAllowedAtNs() {
    return contract.hasLimit() ? limit.readyAtNs(1) : Long.MIN_VALUE;
  }

  /** Stamped requests count towards the limit, but never wait for it: it is at least the rate. */
  void chargeLimit(QueueEntry<T> entry, long nowNs) {
    if (contract.hasLimit()) {
      limit.take(entry.units, nowNs);
    }
  }
}
