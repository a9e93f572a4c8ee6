package io.sarsen.manager;

import java.util.concurrent.ExecutorService;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;

/** Threads for a manager's background work, whose end a test can wait for. */
final class CountedWorkers {
  private final AtomicInteger tasks = new AtomicInteger();

  ExecutorService newPool() {
    return new ThreadPoolExecutor(
        0,
        Integer.MAX_VALUE,
        1,
        TimeUnit.SECONDS,
        new SynchronousQueue<>(),
        Thread.ofPlatform().daemon().factory()) {
      @Override
      public void execute(Runnable task) {
        tasks.incrementAndGet();
        try {
          super.execute(task);
        } catch (RejectedExecutionException e) {
          tasks.decrementAndGet();
          throw e;
        }
      }

      @Override
      protected void afterExecute(Runnable task, Throwable thrown) {
        tasks.decrementAndGet();
      }
    };
  }

  void awaitIdle() {
    while (tasks.get() > 0) {
      LockSupport.parkNanos(100_000);
    }
  }
}
