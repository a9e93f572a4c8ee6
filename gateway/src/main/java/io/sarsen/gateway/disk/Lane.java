package io.sarsen.gateway.disk;

import io.netty.channel.EventLoop;
import io.netty.util.concurrent.Future;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.meter.DelayMeter;
import io.sarsen.scheduler.pool.Flow;
import io.sarsen.scheduler.pool.PoolScheduler;
import io.sarsen.scheduler.pool.Ticket;
import io.sarsen.storage.Pool;
import java.util.ArrayDeque;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * This gateway's way into one pool: level 1, run on the pool's loop with the real clock. What
 * arrives in one turn of the loop is dispatched together at the end of it.
 */
public final class Lane {

  /** What best-effort disks are assumed to get of a pool that is fully reserved. */
  private static final double LEAST_SPARE_SHARE = 0.03;

  /** A pool in memory completes inline, and would otherwise keep the loop while work lasts. */
  private static final long TURN_NS = 250_000;

  private final Pool pool;
  private final EventLoop loop;
  private final boolean scheduled;
  private final PoolScheduler<Piece> scheduler;
  private final StallWatch stalls;
  private final ArrayDeque<Piece> unscheduled = new ArrayDeque<>();
  private final Runnable endOfTurn = this::endOfTurn;
  private final Runnable wake = this::wake;

  private boolean dispatchDue;
  private @Nullable Future<?> timer;
  private long timerAtNs = PoolScheduler.NEVER;
  private double reservedShare;
  private long totalWeight;
  private volatile double spareSharePerWeight = 1;

  /** Without {@code scheduled}, requests go down in order of arrival and nothing is measured. */
  public Lane(Pool pool, boolean scheduled) {
    this.pool = pool;
    this.loop = pool.loop();
    this.scheduled = scheduled;
    scheduler = new PoolScheduler<>(pool.profile());
    stalls = new StallWatch(loop, System::nanoTime);
  }

  public Pool pool() {
    return pool;
  }

  EventLoop loop() {
    return loop;
  }

  Flow<Piece> open(Contract contract, double reservation, DelayMeter meter) {
    Flow<Piece> flow = scheduler.open(contract, reservation, meter, System.nanoTime());
    account(flow, 1);
    return flow;
  }

  void change(Flow<Piece> flow, Contract contract, double reservation) {
    account(flow, -1);
    scheduler.change(flow, contract, reservation, System.nanoTime());
    account(flow, 1);
    dispatchSoon();
  }

  void close(Flow<Piece> flow) {
    scheduler.close(flow);
    account(flow, -1);
  }

  void enqueue(Flow<Piece> flow, Piece piece) {
    if (scheduled) {
      Ticket<Piece> ticket = piece.ticket.describe(piece.op, piece.length, piece.fua);
      long nowNs = System.nanoTime();
      stalls.requestBegan(nowNs);
      piece.stallsSeenNs = stalls.totalNs(nowNs);
      scheduler.enqueue(flow, ticket, nowNs);
    } else {
      unscheduled.add(piece);
    }
    dispatchSoon();
  }

  boolean cancel(Piece piece) {
    dispatchSoon();
    if (!scheduled) {
      return unscheduled.remove(piece);
    }
    boolean cancelled = scheduler.cancel(piece.ticket, System.nanoTime());
    if (cancelled) {
      stalls.requestEnded();
    }
    return cancelled;
  }

  void completed(Piece piece) {
    if (scheduled) {
      long nowNs = System.nanoTime();
      piece.ticket.stalledDispatchedNs = newStallsNs(piece, nowNs);
      stalls.requestEnded();
      scheduler.complete(piece.ticket, nowNs);
      dispatchSoon();
    }
  }

  /** What a disk of this contract gets at least, when every other disk is busy too. */
  double assuredIops(Contract contract) {
    double unitNs = pool.profile().cost().unitCostNs(contract.ioSizeBytes());
    double iops = contract.iops() + spareSharePerWeight * contract.weight() * 1e9 / unitNs;
    return contract.hasLimit() ? Math.min(iops, contract.limitIops()) : iops;
  }

  private void account(Flow<Piece> flow, int sign) {
    reservedShare += sign * flow.reservation();
    totalWeight += (long) sign * flow.contract().weight();
    spareSharePerWeight = Math.max(LEAST_SPARE_SHARE, 1 - reservedShare) / Math.max(1, totalWeight);
  }

  private void dispatchSoon() {
    if (!dispatchDue) {
      dispatchDue = true;
      loop.execute(endOfTurn);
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
    long nowNs = startNs;
    for (; nowNs - startNs < TURN_NS; nowNs = System.nanoTime()) {
      Piece piece = next(nowNs);
      if (piece == null) {
        wakeAt(scheduler.wakeAtNs(), nowNs);
        return;
      }
      pool.submit(piece, nowNs);
    }
    // A timer, unlike a task, runs only after the loop has seen to its sockets.
    wakeAt(nowNs, nowNs);
  }

  private @Nullable Piece next(long nowNs) {
    if (scheduled) {
      Ticket<Piece> ticket = scheduler.poll(nowNs);
      if (ticket == null) {
        return null;
      }
      ticket.stalledQueuedNs = newStallsNs(ticket.request(), nowNs);
      return ticket.request().dueAt(ticket.deadlineNs());
    }
    // With every deadline already due, level 2 keeps the order of arrival too.
    return unscheduled.isEmpty() ? null : unscheduled.remove().dueAt(nowNs);
  }

  private long newStallsNs(Piece piece, long nowNs) {
    long seenNs = piece.stallsSeenNs;
    piece.stallsSeenNs = stalls.totalNs(nowNs);
    return piece.stallsSeenNs - seenNs;
  }

  /** A timer that is too early costs one idle turn, so only one that is too late is replaced. */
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
