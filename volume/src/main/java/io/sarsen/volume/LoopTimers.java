package io.sarsen.volume;

import io.netty.channel.EventLoop;
import io.sarsen.volume.mirror.Timers;
import java.util.concurrent.TimeUnit;

/** The real clock, and the timers of an event loop. Any thread may set one. */
public record LoopTimers(EventLoop loop) implements Timers {
  @Override
  public long nowNs() {
    return System.nanoTime();
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // It is never cancelled.
  public void schedule(long delayNs, Runnable task) {
    if (!loop.isShuttingDown()) {
      loop.schedule(task, delayNs, TimeUnit.NANOSECONDS);
    }
  }
}
