package io.sarsen.storage;

import io.netty.channel.EventLoop;
import io.netty.util.concurrent.FastThreadLocal;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Passes tasks from one event loop to another, in order. Those of one turn go together at its end,
 * so the loops share one queue entry and one wake-up for all of them. The requests that may be
 * under way limit their number.
 */
public final class Handoff {
  private static final Logger LOG = LoggerFactory.getLogger(Handoff.class);

  private static final FastThreadLocal<Map<EventLoop, Handoff>> BY_TARGET =
      new FastThreadLocal<>() {
        @Override
        protected Map<EventLoop, Handoff> initialValue() {
          return new IdentityHashMap<>();
        }
      };

  private final EventLoop to;
  private final Runnable flush = this::flush;
  private final List<Runnable> batch = new ArrayList<>();

  private Handoff(EventLoop to) {
    this.to = to;
  }

  /** Has a task run on {@code to}. Call it on {@code from}. */
  public static void send(EventLoop from, EventLoop to, Runnable task) {
    assert from.inEventLoop();
    Handoff own = BY_TARGET.get().computeIfAbsent(to, Handoff::new);
    if (own.batch.isEmpty()) {
      from.execute(own.flush);
    }
    own.batch.add(task);
  }

  private void flush() {
    Runnable[] tasks = batch.toArray(Runnable[]::new);
    batch.clear();
    to.execute(() -> runAll(tasks));
  }

  private static void runAll(Runnable[] tasks) {
    for (Runnable task : tasks) {
      try {
        task.run();
      } catch (RuntimeException | Error e) {
        LOG.error("A task from another event loop failed.", e);
      }
    }
  }
}
