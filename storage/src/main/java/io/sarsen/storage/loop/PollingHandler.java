package io.sarsen.storage.loop;

import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;
import io.sarsen.storage.device.CpuPriority;
import java.util.function.LongSupplier;

/**
 * Polls before it lets a loop sleep, since being woken costs more than a request does. Polling has
 * a time budget, which grows with each event found and shrinks by the time spent. So a busy loop
 * rides out a gap, and one with little to do does not spin. Nor does one whose core another thread
 * wants.
 */
final class PollingHandler extends ForwardingHandler {

  /**
   * Polling goes on for as long as events are no further apart than this, on average. A sleep and
   * its wake-up cost about a third of it.
   */
  static final long BUDGET_PER_EVENT_NS = 80_000;

  static final long MAX_BUDGET_NS = 1_000_000;

  /** Polling is retried by count: sleep times include the wake-up latency, so are no guide. */
  static final int SLEEPS_BETWEEN_TRIES = 64;

  /** A yield takes several times as long as a poll. */
  private static final int POLLS_BETWEEN_YIELDS = 8;

  /** A yield that takes this long has let another thread run. */
  static final long YIELDED_NS = 10_000;

  private static final IoHandlerContext WITHOUT_WAITING =
      new IoHandlerContext() {
        @Override
        public boolean canBlock() {
          return false;
        }

        @Override
        public long delayNanos(long nowNs) {
          return 0;
        }

        @Override
        public long deadlineNanos() {
          return -1;
        }
      };

  private static final ThreadLocal<PollingHandler> CURRENT = new ThreadLocal<>();

  private final LongSupplier clock;
  private final LoopLoad load;
  private long budgetNs;
  private final CpuPriority priority = new CpuPriority();
  private int sleeps;

  private long suspendedUntilNs = Long.MIN_VALUE;

  PollingHandler(IoHandler transport, LongSupplier clock) {
    super(transport);
    this.clock = clock;
    load = new LoopLoad(clock.getAsLong());
  }

  @Override
  public int run(IoHandlerContext loop) {
    int events = transport.run(WITHOUT_WAITING);
    if (events > 0 || !loop.canBlock()) {
      return events;
    }
    long idleNs = clock.getAsLong();
    long nowNs = idleNs;
    if (nowNs < suspendedUntilNs) {
      return sleep(loop, idleNs);
    }
    priority.restore();
    long untilNs = nowNs + budgetNs;
    for (int polls = 0; nowNs - untilNs < 0; polls++, nowNs = clock.getAsLong()) {
      if (polls % POLLS_BETWEEN_YIELDS == 0 && isCoreWanted(nowNs)) {
        break;
      }
      events = transport.run(WITHOUT_WAITING);
      if (events > 0 || !loop.canBlock()) {
        budgetNs =
            Math.min(untilNs - nowNs + Math.max(1, events) * BUDGET_PER_EVENT_NS, MAX_BUDGET_NS);
        load.wasIdle(idleNs, nowNs);
        return events;
      }
    }
    sleeps = (sleeps + 1) % SLEEPS_BETWEEN_TRIES;
    budgetNs = sleeps == 0 ? BUDGET_PER_EVENT_NS : 0;
    return sleep(loop, idleNs);
  }

  /** What the loop waits for may be a thread that needs this very core. */
  @SuppressWarnings("ThreadPriorityCheck") // The yield is a courtesy, on which nothing depends.
  private boolean isCoreWanted(long nowNs) {
    Thread.yield();
    return clock.getAsLong() - nowNs > YIELDED_NS;
  }

  private int sleep(IoHandlerContext loop, long idleNs) {
    int events = transport.run(loop);
    load.wasIdle(idleNs, clock.getAsLong());
    return events;
  }

  @Override
  public void initialize() {
    CURRENT.set(this);
    transport.initialize();
  }

  static boolean isSaturated() {
    PollingHandler own = CURRENT.get();
    return own != null && own.load.isSaturated(own.clock.getAsLong());
  }

  static void suspend(long untilNs) {
    PollingHandler own = CURRENT.get();
    if (own != null) {
      own.suspendedUntilNs = untilNs;
      own.priority.raise();
    }
  }
}
