package io.sarsen.volume.steps;

import io.netty.channel.EventLoop;
import io.sarsen.storage.loop.EndOfTurn;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The real clock, and the timers of an event loop. Any thread may set one. */
public record LoopTimers(EventLoop loop) implements Timers {
  private static final Logger LOG = LoggerFactory.getLogger(LoopTimers.class);

  @Override
  public long nowNs() {
    return System.nanoTime();
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // It is never cancelled.
  public void schedule(long delayNs, Runnable task) {
    if (!loop.isShuttingDown()) {
      loop.schedule(() -> run(task), delayNs, TimeUnit.NANOSECONDS);
    }
  }

  @Override
  public void atEndOfTurn(Runnable task) {
    EndOfTurn.add(loop, task);
  }

  /**
   * Runs a task, and logs what it throws. The loop would keep that in a future that nobody reads.
   */
  private static void run(Runnable task) {
    try {
      task.run();
    } catch (RuntimeException | Error e) {
      LOG.error("A disk's timer has failed", e);
    }
  }
}
