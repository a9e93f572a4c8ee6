package io.sarsen.scheduler.pool;

import static java.util.Objects.requireNonNull;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.DelayBound;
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

  /** No disk is made to use more of its allowed misses than this for the sake of another. */
  private static final double MAX_OVERSUBSCRIBED_CLAIM = 0.9;

  /** Work beyond a disk's share of a device loses the whole claim at this many small requests. */
  private static final double EXCESS_FOR_NO_CLAIM = 16;

  final long disk;
  final DeviceClocks devices;
  final DelayMeter meter;
  final MissBudget misses;
  private final Stamping stamping;
  private final TokenBucket tokens;
  private final TokenBucket limit;

  /** What the records of first writes may spend, counted in requests of the contract. */
  private final TokenBucket mapTokens;

  private double recordNs;
  private double excessForNoClaimNs;

  private Contract contract = Contract.BEST_EFFORT;
  private CostModel cost;
  private double share;
  private double worstCaseNs;
  private long lastStampNs;

  /** How long a full burst takes at the flow's share. */
  private long burstNs;

  private long flushLatencyNs;

  /** In-contract requests that have not ended, and since when none has. */
  private int owed;

  private long progressNs;

  /** Its place in the scheduler that has it now. */
  int slot;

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

  Flow(long disk, DelayMeter meter, Stamping stamping, CostModel cost, long nowNs) {
    this.disk = disk;
    this.cost = cost;
    devices = new DeviceClocks(cost);
    this.stamping = stamping;

    this.meter = meter;
    misses = new MissBudget(nowNs);
    tokens = new TokenBucket(nowNs);
    limit = new TokenBucket(nowNs);
    mapTokens = new TokenBucket(nowNs);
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
      mapTokens.configure(newContract.iops(), newContract.burst(), nowNs);
      limit.configure(limitIops, 1 + limitIops * LIMIT_CREDIT_SECONDS, nowNs);
      unblockedNs = nowNs;
      contract = newContract;
    }

    share = newShare;
    cost = pool.cost();
    recordNs = cost.recordNs(contract.ioSizeBytes());
    excessForNoClaimNs = EXCESS_FOR_NO_CLAIM * cost.unitDeviceCostNs(4096);
    worstCaseNs = contract.hasRate() ? DelayBound.worstCaseNs(contract, share, pool) : 0;
    burstNs =
        contract.hasRate() ? (long) (DelayBound.burstCostNs(contract, pool.cost()) / share) : 0;
    flushLatencyNs = pool.flushLatencyNs(contract);
    devices.configure(contract, share, pool.cost(), nowNs);
    for (QueueEntry<T> entry = firstWaiting; entry != null; entry = entry.next) {
      if (!entry.dispatched) {
        devices.locate(entry);
      }
    }
  }

  /** How many requests it has out while its flushes take all the time that they may. */
  double outstandingAtFullRate() {
    return contract.burst()
        + contract.iops() * Math.max(0, flushLatencyNs - contract.latencyNs()) / 1e9;
  }

  /** The parts of one of the tenant's requests together take the tokens of the whole. */
  private void price(QueueEntry<T> entry) {
    entry.costNs = cost.costNs(entry.op, entry.bytes);
    int size = contract.ioSizeBytes();
    entry.units =
        isPrepaid(entry)
            ? entry.costNs / recordNs
            : entry.portion == 0
                ? 0
                : entry.portion
                    * Contract.tokens(
                        entry.op, Math.round(entry.bytes * entry.payload / entry.portion), size);
  }

  private TokenBucket tokensFor(QueueEntry<T> entry) {
    return isPrepaid(entry) ? mapTokens : tokens;
  }

  /** Only a contract that was admitted with snapshots has a share for records. */
  private boolean isPrepaid(QueueEntry<T> entry) {
    return entry.mapRecord && contract.snapshots();
  }

  void append(QueueEntry<T> entry, long nowNs) {
    devices.locate(entry);
    price(entry);
    entry.arrivalNs = nowNs - entry.waitedNs;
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
      unblockedNs = entry.arrivalNs;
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

    return Math.max(
        Math.max(entry.arrivalNs, unblockedNs), tokensFor(entry).readyAtNs(entry.units));
  }

  /** Stamps the first waiting request, as of {@link #tokensAtNs}. */
  QueueEntry<T> stampNext(long startNs) {
    QueueEntry<T> entry = requireNonNull(firstWaiting);

    tokensFor(entry).take(entry.units, startNs);

    entry.stampNs = stamp(entry, startNs);
    entry.stamped = true;
    entry.startNs = startNs;
    entry.promisedNs = promisedNs(entry);
    entry.worstCaseNs = worstCaseNs;
    entry.stretch = contract.hasLatency() ? (double) entry.promisedNs / contract.latencyNs() : 1;
    // Most of a long unmap is done as spare work.
    entry.inContract =
        entry.op != Op.UNMAP || entry.bytes <= (long) entry.devices * CostModel.UNMAP_BYTES;
    if (entry.inContract && owed++ == 0) {
      progressNs = startNs;
    }
    unblockedNs = startNs;
    firstWaiting = entry.next;
    return entry;
  }

  /** A request that is larger than the burst also gets the time that its other tokens take. */
  private long promisedNs(QueueEntry<T> entry) {
    if (!contract.hasLatency()) {
      return 0;
    }
    long ownNs = entry.op == Op.FLUSH || entry.stable ? flushLatencyNs : contract.latencyNs();
    boolean twoSteps = entry.stable && contract.deterministic() && !contract.writeThrough();
    return ownNs
        + (twoSteps ? contract.latencyNs() : 0)
        + (long) (Math.max(0, entry.units - contract.burst()) * 1e9 / contract.iops());
  }

  /** Works out what level 2 is told of a stamped request. */
  void prioritize(QueueEntry<T> entry, long nowNs) {
    Priority priority = entry.priority();
    devices.stamp(entry, nowNs);
    entry.overdueAtNs = devices.usualEndNs(entry) + entry.promisedNs + RATE_SLACK_NS;

    priority.serviceClass = ServiceClass.GUARANTEED;
    priority.latencyNs = entry.inContract ? entry.promisedNs : 0;
    priority.deadlineNs =
        priority.latencyNs > 0
            ? entry.startNs + priority.latencyNs - (entry.isCovered() ? entry.heldNs : 0)
            : priority.turnEndNs + RATE_SLACK_NS;
    priority.claim = priority.latencyNs > 0 ? claim(entry) : 0;
    // Turns that begin later leave level 2 time for its preferences. Percentile 100 has none to
    // give.
    long graceNs =
        priority.latencyNs == 0
            ? RATE_SLACK_NS
            : contract.deterministic() ? 0 : contract.latencyNs();
    priority.turnStartNs += graceNs;
    priority.turnEndNs += graceNs;
  }

  /**
   * A disk whose share covers its latency has the full claim. Any other has as much as it would
   * have used of its allowed misses, if this request and those before it were late.
   */
  private float claim(QueueEntry<T> entry) {
    Priority priority = entry.priority();
    double base =
        entry.stampNs <= entry.startNs + entry.promisedNs
            ? 1
            : Math.min(
                MAX_OVERSUBSCRIBED_CLAIM,
                misses.usedAfter(inFlight + 1, contract.allowedMissShare(), entry.startNs));
    double excessNs =
        Math.max(0, priority.turnEndNs - Math.max(entry.stampNs, priority.deadlineNs)) * share;
    return (float) (base - excessNs / excessForNoClaimNs);
  }

  /** Takes in a request that has completed or been withdrawn. */
  void ended(QueueEntry<T> entry, long nowNs) {
    if (entry.inContract) {
      owed--;
      progressNs = nowNs;
    }
    if (entry.stamped && inFlight == 0) {
      devices.forgiveLead(nowNs);
    }
  }

  /** Records the time for which in-contract requests have been waiting with none of them ending. */
  void audit(long nowNs) {
    long overdueAtNs = progressNs + (long) worstCaseNs + flushLatencyNs + RATE_SLACK_NS;
    if (owed > 0 && nowNs > overdueAtNs) {
      meter.recordOverdue(overdueAtNs, nowNs);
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
    if (contract.hasLimit() && !isPrepaid(entry)) {
      limit.take(entry.units, nowNs);
    }
  }
}
