package io.sarsen.volume.snapshot;

import io.sarsen.volume.steps.Timers;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;

/** Simulated time. Everything runs on the caller's thread. */
final class FakeClock implements Timers {
  static final long MS = 1_000_000;

  private record Event(long atNs, long number, Runnable task) {}

  private long nowNs;
  private final PriorityQueue<Event> events =
      new PriorityQueue<>(Comparator.comparingLong(Event::atNs).thenComparingLong(Event::number));
  private long numbers;

  @Override
  public long nowNs() {
    return nowNs;
  }

  @Override
  public void schedule(long delayNs, Runnable task) {
    events.add(new Event(nowNs + Math.max(1000, delayNs), numbers++, task));
  }

  void runFor(long durationNs) {
    long endNs = nowNs + durationNs;
    while (!events.isEmpty() && events.peek().atNs() <= endNs) {
      Event next = events.remove();
      nowNs = next.atNs();
      next.task().run();
    }
    nowNs = endNs;
  }

  void runUntil(String what, BooleanSupplier condition) {
    for (long endNs = nowNs + 600_000 * MS; !condition.getAsBoolean(); runFor(MS)) {
      if (nowNs > endNs) {
        throw new AssertionError("never: " + what);
      }
    }
  }

  <T> T await(CompletableFuture<T> future) {
    runUntil("an answer", future::isDone);
    return future.join();
  }
}
