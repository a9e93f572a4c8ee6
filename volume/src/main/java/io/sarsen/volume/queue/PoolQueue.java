package io.sarsen.volume.queue;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.channel.EventLoop;
import io.netty.util.concurrent.Future;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.Priority;
import io.sarsen.scheduler.Striping;
import io.sarsen.scheduler.meter.DelayMeter;
import io.sarsen.scheduler.pool.Flow;
import io.sarsen.scheduler.pool.PoolScheduler;
import io.sarsen.scheduler.pool.QueueEntry;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.storage.Pool;
import io.sarsen.storage.loop.EndOfTurn;
import io.sarsen.storage.loop.EventLoops;
import io.sarsen.storage.loop.GuardedTask;
import java.util.ArrayDeque;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * This gateway's queue for one pool: level 1, run on the pool's loop with the real clock. What
 * arrives in one turn of the loop is dispatched together at the end of it.
 */
public final class PoolQueue {

  /** What best-effort disks are assumed to get of a pool that is fully reserved. */
  private static final double MIN_SPARE_SHARE = 0.03;

  /** A pool in memory completes inline, and would otherwise keep the loop while work lasts. */
  private static final long TURN_NS = 250_000;

  private static final long BACKGROUND_FLUSH_PAUSE_NS = 500_000_000;
  private static final long AUDIT_INTERVAL_NS = 1_000_000_000;
  private static final long PING_PAUSE_NS = 20_000_000;

  /** Under load a device zeroes about four steps a second, so this takes it 8 s. */
  private static final long SLOW_UNMAP_BYTES_PER_DEVICE = 32L * Striping.MAX_IO_BYTES;

  private final Pool pool;
  private final EventLoop loop;
  private final boolean scheduled;
  private final PoolScheduler<QueuedRequest> scheduler;
  private final StallDetector stalls;
  private final ArrayDeque<QueuedRequest> unscheduled = new ArrayDeque<>();
  private final Runnable endOfTurn = this::endOfTurn;
  private final Runnable wake = this::wake;
  private final Runnable audit = new GuardedTask("The audit of promised rates", this::audit);

  private final CoalescedTask<IoStatus> backgroundFlush;
  private final CoalescedTask<IoStatus> ping;
  private final PollingPause pollingPause = new PollingPause(System.nanoTime());
  private final DispatchAges ages = new DispatchAges();

  /** The open flows of disks by id, for a clone's reads of its source. Any thread may use it. */
  final Map<Long, FlowHandle> byDisk = new ConcurrentHashMap<>();

  private boolean dispatchDue;
  private boolean auditDue;
  private long flushBudgetNs = PoolProfile.NO_BUDGET;
  private @Nullable Future<?> timer;
  private long timerAtNs = PoolScheduler.NEVER;
  private double reservedShare;
  private long totalWeight;
  private volatile long diskWeight;
  private volatile int otherFlows;
  private volatile double spareSharePerWeight = 1;

  /**
   * Makes the queue for a pool. Without {@code scheduled}, requests go down in order of arrival and
   * nothing is measured.
   */
  public PoolQueue(Pool pool, boolean scheduled) {
    this.pool = pool;
    this.loop = pool.loop();
    this.scheduled = scheduled;
    scheduler = new PoolScheduler<>(pool.profile());
    stalls = new StallDetector(loop, System::nanoTime);
    backgroundFlush =
        new CoalescedTask<>(loop, BACKGROUND_FLUSH_PAUSE_NS, () -> unscheduled(Op.FLUSH));
    ping = new CoalescedTask<>(loop, PING_PAUSE_NS, () -> unscheduled(Op.WRITE));
  }

  public Pool pool() {
    return pool;
  }

  public EventLoop loop() {
    return loop;
  }

  Flow<QueuedRequest> open(long disk, Contract contract, double share, DelayMeter meter) {
    Flow<QueuedRequest> flow = scheduler.open(disk, contract, share, meter, System.nanoTime());
    account(flow, 1);
    dispatchSoon();
    return flow;
  }

  void change(Flow<QueuedRequest> flow, Contract contract, double share) {
    account(flow, -1);
    scheduler.change(flow, contract, share, System.nanoTime());
    account(flow, 1);
    dispatchSoon();
  }

  void close(Flow<QueuedRequest> flow) {
    scheduler.close(flow);
    account(flow, -1);
    dispatchSoon();
  }

  void enqueue(Flow<QueuedRequest> flow, QueuedRequest request, long nowNs) {
    if (scheduled) {
      QueueEntry<QueuedRequest> entry =
          request.entry.describe(request.op, request.offset, request.length, request.fua);
      entry.mapRecord = request.payer == Payer.MAP;
      entry.payload = request.payload;
      entry.heldNs = request.heldNs;
      entry.covered = request.covered;
      entry.portion = request.payer == Payer.METADATA ? 0 : request.portion;
      entry.waitedNs = request.waitedNs;
      stalls.requestBegan(nowNs);
      request.stallsSeenNs = stalls.totalNs(nowNs);
      scheduler.enqueue(flow, entry, nowNs);
      auditSoon();
    } else {
      unscheduled.add(request);
    }
    dispatchSoon();
  }

  boolean cancel(QueuedRequest request) {
    dispatchSoon();
    if (!scheduled) {
      return unscheduled.remove(request);
    }
    boolean cancelled = scheduler.cancel(request.entry, System.nanoTime());
    if (cancelled) {
      stalls.requestEnded();
    }
    return cancelled;
  }

  void completed(QueuedRequest request) {
    if (request.aged) {
      ages.remove(request.sentNs);
    }
    if (scheduled) {
      long nowNs = System.nanoTime();
      request.entry.stalledDispatchedNs = newStallsNs(request, nowNs);
      request.entry.deviceQueuedNs = request.queuedNs;
      if (request.queuedNs > request.entry.dispatchNs - request.entry.startNs) {
        request.entry.blockedBy = request.blockedBy;
      }
      if (request.entry.inContract && request.entry.wasEndangeredByStalls()) {
        EventLoops.suspendPolling(pollingPause.stalled(nowNs));
      }
      stalls.requestEnded();
      scheduler.complete(request.entry, nowNs);
      dispatchSoon();
    }
  }

  /** Returns what a disk of this contract gets at least, when every other disk is busy too. */
  public double assuredIops(Contract contract) {
    double unitNs = pool.profile().cost().under(contract).unitCostNs(contract.ioSizeBytes());
    double iops = contract.iops() + spareSharePerWeight * contract.weight() * 1e9 / unitNs;
    return contract.hasLimit() ? Math.min(iops, contract.limitIops()) : iops;
  }

  /**
   * Returns the bytes per second that such a disk gets at least, in writes of one device operation
   * each.
   */
  public double assuredBytesPerSecond(Contract contract) {
    CostModel cost = pool.profile().cost().under(contract);
    double spare =
        spareSharePerWeight
            * contract.weight()
            * 1e9
            * Striping.MAX_IO_BYTES
            / cost.costNs(Op.WRITE, Striping.MAX_IO_BYTES);
    double perToken = Math.min(Striping.MAX_IO_BYTES, contract.ioSizeBytes());
    double bytes = contract.iops() * perToken + spare;
    return contract.hasLimit() ? Math.min(bytes, contract.limitIops() * perToken) : bytes;
  }

  public long maxUnmapBytes() {
    CostModel cost = pool.profile().cost();
    return cost.slowToZero() ? cost.devices() * SLOW_UNMAP_BYTES_PER_DEVICE : Long.MAX_VALUE;
  }

  /** Flushes the pool as spare work that no disk pays for. Any thread may call it. */
  CompletableFuture<IoStatus> flushInBackground() {
    return completedFuture(backgroundFlush).thenComposeAsync(CoalescedTask::request, loop);
  }

  /** Says whether the pool takes writes, by one of no bytes. Any thread may call it. */
  CompletableFuture<IoStatus> ping() {
    return completedFuture(ping).thenComposeAsync(CoalescedTask::request, loop);
  }

  /**
   * Returns whether the pool has kept an in-contract request for several seconds. Any thread may
   * call it.
   */
  public boolean isStuck(long nowNs) {
    return ages.isStuck(nowNs);
  }

  /**
   * Returns the weight at which all rebuilds together get about a third of the spare capacity, or
   * more.
   */
  public int rebuildWeight() {
    return Math.clamp(diskWeight / (2L * Math.max(1, otherFlows)), 1, Contract.MAX_WEIGHT);
  }

  /**
   * Sends the pool a request with no range. There is one of a kind at a time, so it needs no place
   * in level 1.
   */
  private CompletableFuture<IoStatus> unscheduled(Op op) {
    CompletableFuture<IoStatus> done = new CompletableFuture<>();
    long nowNs = System.nanoTime();
    IoRequest request = IoRequest.spare(op, nowNs + BACKGROUND_FLUSH_PAUSE_NS, done);
    request.sentNs = nowNs;
    pool.submit(request);
    return done;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // It is never cancelled.
  private void auditSoon() {
    if (!auditDue && stalls.hasRequests()) {
      auditDue = true;
      loop.schedule(audit, AUDIT_INTERVAL_NS, TimeUnit.NANOSECONDS);
    }
  }

  private void audit() {
    auditDue = false;
    scheduler.audit(System.nanoTime());
    auditSoon();
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Only the loop writes.
  private void account(Flow<QueuedRequest> flow, int sign) {
    if (flow.disk() == 0) {
      otherFlows += sign;
    } else {
      diskWeight += (long) sign * flow.contract().weight();
    }
    if (flow.contract().hasLatency()) {
      stalls.watchFor(flow.contract().latencyNs());
    }
    reservedShare += sign * flow.share();
    totalWeight += (long) sign * flow.contract().weight();
    spareSharePerWeight = Math.max(MIN_SPARE_SHARE, 1 - reservedShare) / Math.max(1, totalWeight);
  }

  private void dispatchSoon() {
    if (!dispatchDue) {
      dispatchDue = true;
      EndOfTurn.add(loop, endOfTurn);
    }
  }

  private void endOfTurn() {
    try {
      dispatch();
    } finally {
      // Cleared last: what a pool completes inline is picked up by the same dispatch.
      dispatchDue = false;
    }
  }

  private void dispatch() {
    long startNs = System.nanoTime();
    PoolProfile profile = pool.profile();
    if (!profile.equals(scheduler.profile())) {
      scheduler.reprofile(profile, startNs);
    }
    if (scheduled && flushBudgetNs != scheduler.flushBudgetNs()) {
      flushBudgetNs = scheduler.flushBudgetNs();
      pool.setFlushBudget(flushBudgetNs);
    }
    long nowNs = startNs;
    for (; nowNs - startNs < TURN_NS; nowNs = System.nanoTime()) {
      QueueEntry<QueuedRequest> promoted = scheduler.pollPromoted();
      if (promoted != null) {
        promoted.request().copyPriority(promoted.priority());
        pool.promote(promoted.request(), nowNs);
        continue;
      }
      QueuedRequest request = next(nowNs);
      if (request != null) {
        // An unmap may rightly take seconds, and so may spare work on a pool that is overloaded.
        request.aged = request.op != Op.UNMAP && !request.isSpare();
        if (request.aged) {

          ages.add(nowNs);
        }
        request.dispatched = true;
        request.sentNs = nowNs;
        pool.submit(request);
      } else if (scheduler.wakeAtNs() > nowNs) {
        wakeAt(scheduler.wakeAtNs(), nowNs);
        return;
      }
    }
    // A timer, unlike a task, runs only after the loop has polled its sockets.
    wakeAt(nowNs, nowNs);
  }

  private @Nullable QueuedRequest next(long nowNs) {
    if (scheduled) {
      QueueEntry<QueuedRequest> entry = scheduler.poll(nowNs);
      if (entry == null) {
        return null;
      }
      entry.stalledQueuedNs = entry.waitedNs + newStallsNs(entry.request(), nowNs);
      entry.request().copyPriority(entry.priority());
      return entry.request();
    }
    // With every deadline already due, level 2 keeps the order of arrival too.
    QueuedRequest oldest = unscheduled.poll();
    if (oldest != null) {
      oldest.serviceClass = Priority.ServiceClass.SPARE;
      oldest.deadlineNs = nowNs;
    }
    return oldest;
  }

  private long newStallsNs(QueuedRequest request, long nowNs) {
    long seenNs = request.stallsSeenNs;
    request.stallsSeenNs = stalls.totalNs(nowNs);
    return request.stallsSeenNs - seenNs;
  }

  /**
   * Has the queue dispatch again by this time. A timer that is too early costs one idle turn, so
   * only one that is too late is replaced.
   */
  private void wakeAt(long atNs, long nowNs) {
    if (atNs < timerAtNs) {
      if (timer != null) {
        timer.cancel(false);
      }
      timerAtNs = atNs;
      timer = loop.schedule(wake, atNs - nowNs, TimeUnit.NANOSECONDS);
    }
  }

  private void wake() {
    timer = null;
    timerAtNs = PoolScheduler.NEVER;
    dispatchSoon();
  }
}
