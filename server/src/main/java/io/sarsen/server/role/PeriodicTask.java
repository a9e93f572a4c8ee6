package io.sarsen.server.role;

import io.sarsen.manager.monitoring.WatchedTask;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** A task that repeats on its own thread, even after it has thrown. */
final class PeriodicTask implements AutoCloseable {

  private static final Duration STOP_TIMEOUT = Duration.ofSeconds(30);

  final WatchedTask work;

  private final Thread thread;
  private final Semaphore due = new Semaphore(0);
  private volatile boolean closed;

  /** Makes a task that begins with {@link #start}. */
  PeriodicTask(String name, Duration interval, Runnable work) {
    this.work = new WatchedTask(name, work, System::nanoTime);
    thread = Thread.ofPlatform().name("sarsen-" + name).daemon().unstarted(() -> repeat(interval));
  }

  /** Polls until {@code done} is true. False if the limit passed first. */
  static boolean await(Duration limit, BooleanSupplier done) {
    long startNs = System.nanoTime();
    for (long pauseNs = 1_000_000;
        !done.getAsBoolean();
        pauseNs = Math.min(2 * pauseNs, 100_000_000)) {
      if (System.nanoTime() - startNs > limit.toNanos()) {
        return false;
      }
      LockSupport.parkNanos(pauseNs);
    }
    return true;
  }

  PeriodicTask start() {
    thread.start();
    return this;
  }

  /** Triggers a run at once. It never blocks. */
  void wake() {
    due.release();
  }

  @Override
  public void close() {
    closed = true;
    wake();
    try {
      thread.join(STOP_TIMEOUT.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void repeat(Duration interval) {
    while (!closed) {
      work.run();
      try {
        if (due.tryAcquire(interval.toNanos(), TimeUnit.NANOSECONDS)) {
          due.drainPermits();
        }
      } catch (InterruptedException e) {
        return;
      }
    }
  }
}
