package io.sarsen.scheduler.pool;

import static java.util.Objects.requireNonNull;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.FirstWrite;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.Priority;
import io.sarsen.scheduler.Priority.ServiceClass;
import io.sarsen.scheduler.meter.DelayMeter;
import org.jspecify.annotations.Nullable;

/**
 * One disk's requests to one pool, in order of arrival: first those that carry a Virtual Clock
 * stamp, then those that wait for tokens or for spare capacity. One that was dispatched as spare
 * work stays in line for its tokens until it completes, so spare capacity never delays it.
 *
 * @param <T> the caller's request
 */
public final class Flow<T> {

  /**
   * The IOPS limit accrues credit for this much idle time, so that a late timer does not lower the
   * rate.
   */
  private static final double LIMIT_CREDIT_SECONDS = 0.02;

  /** How long requests with only a rate may be put off for those with a latency. */
  private static final long RATE_SLACK_NS = 250_000_000;

  /** The rest of a burst then needs a sixteenth more than its share, which a rating leaves free. */
  private static final int POSTPONEMENT_DIVISOR = 16;

  final int slot;
  final long disk;
  final DeviceShares devices;
  final DelayMeter meter;
  final MissBudget misses;
  private final Stamping stamping;
  private final TokenBucket tokens;
  private final TokenBucket limit;

  /** What first writes may spend on copying out, counted in requests of the contract. */
  private final TokenBucket copyTokens;

  private double copyOutNs;

  private Contract contract = Contract.BEST_EFFORT;
  private CostModel cost;
  private double share;
  private double worstCaseNs;
  private long lastStampNs;

  /** How long a full burst takes at the flow's share. */
  private long burstNs;

  /** The longest that a request may queue and still meet the promised latency. */
  private long slackNs;

  /** The oldest request that has not been dispatched. */
  @Nullable QueueEntry<T> head;

  /** The oldest that has no stamp. */
  @Nullable QueueEntry<T> firstWaiting;

  /** Stamped requests that have been dispatched, and their data. */
  int inFlight;

  long inFlightBytes;
  boolean closed;

  /** The heap in which it waits for spare capacity, if it does. */
  @Nullable FlowHeap spareHeap;

  private @Nullable QueueEntry<T> tail;

  /** When {@link #firstWaiting} became the oldest unstamped request. */
  private long unblockedNs;

  /** The start tag of fair queuing: spare capacity received, divided by its weight. */
  long spareTag;

  Flow(int slot, long disk, DelayMeter meter, Stamping stamping, CostModel cost, long nowNs) {
    this.disk = disk;
    this.cost = cost;
    devices = new DeviceShares(cost);
    this.stamping = stamping;
    this.slot = slot;
    this.meter = meter;
    misses = new MissBudget(nowNs);
    tokens = new TokenBucket(nowNs);
    limit = new TokenBucket(nowNs);
    copyTokens = new TokenBucket(nowNs);
    lastStampNs = nowNs;
    unblockedNs = nowNs;
  }

  public Contract contract() {
    return contract;
  }

  /** The id of its disk; 0 for work that is no disk's own. */
  public long disk() {
    return disk;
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
      copyTokens.configure(newContract.iops(), newContract.burst(), nowNs);
      limit.configure(limitIops, 1 + limitIops * LIMIT_CREDIT_SECONDS, nowNs);
      unblockedNs = nowNs;
      contract = newContract;
    }
    if (newShare > share) {
      rescaleStamps(share / newShare, nowNs);
    }
    share = newShare;
    cost = pool.cost().under(contract.withSnapshots(false));
    copyOutNs = cost.copyOutNs(contract.ioSizeBytes());
    worstCaseNs = contract.hasRate() ? DelayBound.worstCaseNs(contract, share, pool) : 0;
    burstNs =
        contract.hasRate() ? (long) (DelayBound.burstCostNs(contract, pool.cost()) / share) : 0;
    slackNs = contract.latencyNs() - pool.dispatchedNs(contract);
    devices.configure(contract, share, pool.cost(), nowNs);
    for (QueueEntry<T> entry = firstWaiting; entry != null; entry = entry.next) {
      if (!entry.dispatched) {
        devices.locate(entry);
      }
    }
  }

  /** A larger share must help at once, not after the stamps made under the smaller one run out. */
  private void rescaleStamps(double factor, long nowNs) {
    for (QueueEntry<T> entry = head; entry != null && entry.stamped; entry = entry.next) {
      entry.stampNs = rescale(entry.stampNs, factor, nowNs);
    }
    lastStampNs = rescale(lastStampNs, factor, nowNs);
  }

  static long rescale(long stampNs, double factor, long nowNs) {
    return stampNs <= nowNs ? stampNs : nowNs + (long) ((stampNs - nowNs) * factor);
  }

  private void price(QueueEntry<T> entry) {
    entry.costNs = cost.costNs(entry.op, entry.bytes);
    boolean flushes = entry.stable && !contract.writeThrough();
    if (isPrepaid(entry)) {
      entry.costNs += flushes ? cost.flushNs() * entry.devices / cost.devices() : 0;
      entry.units = entry.costNs / copyOutNs;
      entry.limitUnits = 0;
      return;
    }
    entry.units = cost.units(entry.op, entry.bytes, contract.ioSizeBytes());
    // A limit counts requests and their data. What else they cost is paid in tokens or by weight.
    entry.limitUnits = entry.op == Op.READ || entry.op == Op.WRITE ? entry.units : 1;
    if (flushes) {
      entry.costNs += cost.costNs(Op.FLUSH, 0);
      entry.units += cost.flushNs() / cost.unitCostNs(contract.ioSizeBytes());
    }
  }

  private TokenBucket tokensFor(QueueEntry<T> entry) {
    return isPrepaid(entry) ? copyTokens : tokens;
  }

  /** Only a contract that was admitted with snapshots has a share for copying out. */
  private boolean isPrepaid(QueueEntry<T> entry) {
    return entry.isCopyOut() && contract.snapshots();
  }

  void append(QueueEntry<T> entry, long nowNs) {
    devices.locate(entry);
    price(entry);
    entry.arrivalNs = nowNs;
    entry.stamped = false;
    entry.inContract = false;
    entry.dispatched = false;
    entry.skewed = false;
    entry.blockedBy = 0;
    entry.deviceQueuedNs = 0;
    entry.flow = this;
    entry.previous = tail;
    if (tail != null) {
      tail.next = entry;
    }
    tail = entry;
    if (head == null) {
      head = entry;
    }
    if (firstWaiting == null) {
      firstWaiting = entry;
    }
  }

  void unlink(QueueEntry<T> entry, long nowNs) {
    if (entry == firstWaiting) {
      firstWaiting = entry.next;
      unblockedNs = nowNs;
    }
    if (entry == head) {
      head = entry.next;
    }
    if (entry.previous != null) {
      entry.previous.next = entry.next;
    }
    if (entry.next == null) {
      tail = entry.previous;
    } else {
      entry.next.previous = entry.previous;
    }
    entry.previous = null;
    entry.next = null;
  }

  /** When the first waiting request comes into contract. */
  long tokensAtNs() {
    QueueEntry<T> entry = firstWaiting;
    if (entry == null || !contract.hasRate()) {
      return PoolScheduler.NEVER;
    }
    return Math.max(poolTokensAtNs(entry), devices.readyAtNs(entry));
  }

  private long poolTokensAtNs(QueueEntry<T> entry) {
    return Math.max(
        Math.max(entry.arrivalNs, unblockedNs), tokensFor(entry).readyAtNs(entry.units));
  }

  /** Stamps the first waiting request, as of {@link #tokensAtNs}. */
  QueueEntry<T> stampNext(long startNs) {
    QueueEntry<T> entry = requireNonNull(firstWaiting);
    entry.skewed = startNs > poolTokensAtNs(entry);
    tokensFor(entry).take(entry.units, startNs);
    devices.stamp(entry, startNs);
    entry.stampNs = stamp(entry, startNs);
    entry.stamped = true;
    entry.startNs = startNs;
    entry.worstCaseNs = worstCaseNs;
    // These get the rate, but no delay bound covers them: one that is larger than the whole burst,
    // and load that keeps to a few devices, unless the share was sized for that.
    entry.inContract =
        entry.units <= contract.burst()
            && (entry.op != Op.UNMAP || entry.bytes <= (long) entry.devices * CostModel.UNMAP_BYTES)
            && (!entry.skewed || contract.deterministic());
    unblockedNs = startNs;
    firstWaiting = entry.next;
    return entry;
  }

  /** Works out what level 2 is told of a stamped request. */
  void prioritize(QueueEntry<T> entry, long nowNs) {
    Priority priority = entry.priority();
    boolean certain = contract.deterministic() && entry.inContract;
    priority.serviceClass = certain ? ServiceClass.DETERMINISTIC : ServiceClass.GUARANTEED;
    int steps = entry.firstWrite == null ? 1 : FirstWrite.STEPS;
    priority.latencyNs = entry.inContract ? contract.latencyNs() / steps : 0;
    priority.excessNs = 0;
    if (certain) {
      priority.deadlineNs = entry.deviceStartNs + postponementNs(entry, nowNs) / steps;
    } else if (priority.latencyNs > 0) {
      misses.describe(priority, contract.allowedMissShare(), entry.startNs);
      long dueNs = Math.max(entry.stampNs, entry.startNs + slackNs / steps);
      priority.deadlineNs = Math.max(dueNs, entry.deviceStampNs - devices.toleranceNs());
      priority.excessNs = (long) (Math.max(0, entry.deviceStampNs - dueNs) * share);
    } else {
      priority.deadlineNs = entry.deviceStampNs + RATE_SLACK_NS;
    }
  }

  /**
   * A run that has waited for room in the window would reach its device overdue, and take all of it
   * until it had caught up. Its turns start later instead, as far as its promise can well spare.
   */
  private long postponementNs(QueueEntry<T> entry, long nowNs) {
    long toSpareNs = Math.max(0, entry.startNs + slackNs - entry.deviceStampNs);
    return Math.min(nowNs - entry.startNs, toSpareNs / POSTPONEMENT_DIVISOR);
  }

  private long stamp(QueueEntry<T> entry, long startNs) {
    long ownNs = (long) (entry.costNs / share);
    // The clock gets more than a full burst ahead only while a slowed pool reserves less than the
    // rate. Uncapped, that lead would penalize the disk for as long as it stays busy.
    lastStampNs =
        Math.min(Math.max(startNs, lastStampNs) + ownNs, startNs + Math.max(burstNs, ownNs));
    boolean levelled =
        stamping == Stamping.LEVELLED && contract.hasLatency() && entry.firstWrite == null;
    return levelled ? Math.max(lastStampNs, startNs + burstNs) : lastStampNs;
  }

  /** When the limit next allows a spare request. It is charged afterwards, so no size starves. */
  long spareAllowedAtNs() {
    return contract.hasLimit() ? limit.readyAtNs(1) : Long.MIN_VALUE;
  }

  /** Stamped requests count towards the limit, but never wait for it: it is at least the rate. */
  void chargeLimit(QueueEntry<T> entry, long nowNs) {
    if (contract.hasLimit()) {
      limit.take(entry.limitUnits, nowNs);
    }
  }
}
