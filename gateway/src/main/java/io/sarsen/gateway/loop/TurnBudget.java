package io.sarsen.gateway.loop;

import io.netty.channel.EventLoop;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The work that one disk, with all its sessions, may do in one turn of its event loop. The rest
 * waits, round-robin, until the loop has polled its sockets and devices again. The budget binds
 * only while another disk of the loop is in use. It belongs to that loop.
 *
 * <p>Work is charged by estimate, in nanoseconds, because much of it is done later by the kernel,
 * where no clock around the caller would see it.
 */
public final class TurnBudget {

  /** A twentieth of the shortest latency that can be promised. */
  private static final long TURN_NS = 100_000;

  /** A refill is ordered this early so that a lightly used disk never runs out. */
  private static final long REFILL_AT_NS = TURN_NS / 2;

  /** Decoding or framing a PDU, or starting a task. */
  private static final long STEP_NS = 1_500;

  /** Data is copied or digested here, and copied again by the kernel. */
  private static final int BYTES_PER_NS = 4;

  private static final Logger LOG = LoggerFactory.getLogger(TurnBudget.class);

  private final EventLoop loop;
  private final LoopActivity activity;
  private final WaitQueue waiters = new WaitQueue();
  private final Runnable wake = this::wake;
  private final Runnable refill = this::refill;
  private final Runnable refillAfterPoll = this::refillAfterPoll;
  private long spentNs;
  private boolean contended;
  private boolean wakeScheduled;
  private boolean refillScheduled;

  public TurnBudget(EventLoop loop, LoopActivity activity) {
    this.loop = loop;
    this.activity = activity;
  }

  /** The estimated time of one step that handles this much data. */
  public static long stepNs(int bytes) {
    return STEP_NS + bytes / BYTES_PER_NS;
  }

  /** Marks the disk as in use. Pings do not count, since idle initiators send them too. */
  public void recordCommand() {
    long nowNs = System.nanoTime();
    activity.record(this, nowNs);
    contended = activity.hasOtherThan(this, nowNs);
  }

  /** Whether another disk of the loop was in use when that was last checked. */
  public boolean isContended() {
    return contended;
  }

  /** Whether another step may start in this turn. */
  public boolean hasRoom() {
    return spentNs < TURN_NS;
  }

  public void charge(long workNs) {
    spentNs += workNs;
    if (spentNs < REFILL_AT_NS || refillScheduled) {
      return;
    }
    contended = activity.hasOtherThan(this, System.nanoTime());
    if (contended) {
      refillScheduled = true;
      loop.execute(refillAfterPoll);
    } else {
      spentNs = 0;
    }
  }

  /** Runs a waiter once there is room, after those that wait already, and never in this call. */
  public void defer(Waiter waiter) {
    waiters.add(waiter);
    scheduleWake();
  }

  /** The same for all the waiters of a queue, which is left empty. */
  public void deferAll(WaitQueue queue) {
    waiters.takeAll(queue);
    scheduleWake();
  }

  /** With no room, a refill is on its way and will run the waiters. */
  private void scheduleWake() {
    if (!wakeScheduled && hasRoom() && !waiters.isEmpty()) {
      wakeScheduled = true;
      loop.execute(wake);
    }
  }

  /**
   * Netty collects its due scheduled tasks once in a turn, after polling and before it runs any
   * task. So one that a task schedules runs after the next poll, which an executed one would not.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // It is never cancelled.
  private void refillAfterPoll() {
    loop.schedule(refill, 0, TimeUnit.NANOSECONDS);
  }

  private void refill() {
    refillScheduled = false;
    spentNs = 0;
    // At once, or new work could use up every refill ahead of the waiters.
    runWaiters();
  }

  private void wake() {
    wakeScheduled = false;
    runWaiters();
  }

  private void runWaiters() {
    while (hasRoom() && !waiters.isEmpty()) {
      try {
        waiters.runFirst();
      } catch (RuntimeException e) {
        LOG.error("Work that was carried over to a later turn failed.", e);
      }
    }
  }
}
