package io.sarsen.server.role;

import static java.util.Objects.requireNonNull;

import io.sarsen.server.folder.ErrorText;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A task that repeats on its own thread, even after it has thrown. */
final class PeriodicTask implements AutoCloseable {

  private static final Logger LOG = LoggerFactory.getLogger(PeriodicTask.class);
  private static final Duration STOP_TIMEOUT = Duration.ofSeconds(30);

  private final Thread thread;
  private final Semaphore due = new Semaphore(0);
  private volatile boolean closed;

  /** It begins with {@link #start}. */
  PeriodicTask(String name, Duration interval, Runnable work) {
    thread = Thread.ofPlatform().name(name).daemon().unstarted(() -> repeat(interval, work));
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

  private void repeat(Duration interval, Runnable work) {
    String lastFailure = "";
    while (!closed) {
      try {
        work.run();
        lastFailure = "";
      } catch (RuntimeException e) {
        String failure =
            ErrorText.describe(
                e instanceof UncheckedIOException ? requireNonNull(e.getCause()) : e);
        if (!failure.equals(lastFailure)) {
          LOG.warn("{}", failure);
          LOG.debug("{} will try again", thread.getName(), e);
        }
        lastFailure = failure;
      }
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
