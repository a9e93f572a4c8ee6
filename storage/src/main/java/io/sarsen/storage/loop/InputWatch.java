package io.sarsen.storage.loop;

import io.netty.channel.IoHandlerContext;
import io.netty.util.concurrent.FastThreadLocal;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Knows since when an event loop has not looked at its sockets, and so for how long input may have
 * waited there. A busy loop last looked at its previous poll. A sleeping one is woken by input, so
 * it was watching, unless it has also slept through a timer: then the machine did not run it.
 *
 * <p>The kernel's own timestamps would not do. TCP keeps only the latest for data that it has
 * merged.
 */
public final class InputWatch {

  private static final long WATCH_NS = 1_000_000_000;

  /** A wait is under-counted by at most one tick, which is this part of a latency. */
  private static final int TICKS_PER_LATENCY = 4;

  private static final long MIN_TICK_NS = 250_000;
  private static final FastThreadLocal<@Nullable InputWatch> CURRENT = new FastThreadLocal<>();

  private final ScheduledExecutorService loop;
  private long sinceNs = Long.MAX_VALUE;
  private long lookedNs = Long.MAX_VALUE;
  private long tickNs;
  private long watchUntilNs = Long.MIN_VALUE;

  InputWatch(ScheduledExecutorService loop) {
    this.loop = loop;
  }

  /** Returns the earliest time at which the input that the calling loop now reads can have come. */
  public static long unwatchedSinceNs(long nowNs) {
    InputWatch own = CURRENT.get();
    return own == null ? nowNs : Math.min(nowNs, own.sinceNs);
  }

  /** Has the calling loop notice any wait that matters to this latency, for the next second. */
  public static void watchFor(long latencyNs, long nowNs) {
    InputWatch own = CURRENT.get();
    long tickNs = Math.max(MIN_TICK_NS, latencyNs / TICKS_PER_LATENCY);
    if (own != null && (tickNs <= own.tickNs || nowNs > own.watchUntilNs)) {
      own.tickNs = tickNs;
      own.watchUntilNs = nowNs + WATCH_NS;
    }
  }

  void install() {
    CURRENT.set(this);
  }

  void polling(long nowNs) {
    sinceNs = lookedNs;
    lookedNs = nowNs;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // It is never cancelled.
  void sleeping(IoHandlerContext timers, long nowNs) {
    long sleepNs = timers.deadlineNanos() < 0 ? Long.MAX_VALUE : timers.delayNanos(nowNs);
    if (nowNs < watchUntilNs && sleepNs > tickNs) {
      sleepNs = tickNs;
      loop.schedule(() -> {}, tickNs, TimeUnit.NANOSECONDS);
    }
    sinceNs = sleepNs == Long.MAX_VALUE ? Long.MAX_VALUE : nowNs + sleepNs;
  }

  void awake(long nowNs) {
    lookedNs = Math.min(nowNs, sinceNs);
  }
}
