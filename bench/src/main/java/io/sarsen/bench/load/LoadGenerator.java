package io.sarsen.bench.load;

import io.sarsen.planner.simulation.Arrival;
import io.sarsen.planner.simulation.ArrivalSource;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.Recorder;
import org.jspecify.annotations.Nullable;

/**
 * Sends each request when it is due, whatever has become of the earlier ones, and times it from
 * that moment. A target that stalls is thus charged for every request that it kept waiting.
 */
final class LoadGenerator {

  /** Past this the sender waits. Requests are still timed from when they were due. */
  static final int MAX_OUTSTANDING = 65_536;

  private static final long DRAIN_SECONDS = 120;

  /**
   * What a run measured, in microseconds.
   *
   * @param lateness how long after its due time each request was sent
   */
  record Result(Histogram latency, Histogram lateness) {}

  private final Function<Arrival, CompletableFuture<?>> send;
  private final Semaphore room = new Semaphore(MAX_OUTSTANDING);
  private final Recorder latency = new Recorder(3);
  private final Histogram lateness = new Histogram(3);
  private final AtomicReference<@Nullable Throwable> failure = new AtomicReference<>();

  LoadGenerator(Function<Arrival, CompletableFuture<?>> send) {
    this.send = send;
  }

  /** Requests that are due in the warm-up are sent, but not counted. */
  Result run(ArrivalSource workload, long warmUpNs, long measureNs)
      throws IOException, InterruptedException {
    long startNs = System.nanoTime();
    for (Arrival next = workload.next();
        next != null && next.timeNs() < warmUpNs + measureNs && failure.get() == null;
        next = workload.next()) {
      sendAt(next, startNs + next.timeNs(), next.timeNs() >= warmUpNs);
    }
    if (!room.tryAcquire(MAX_OUTSTANDING, DRAIN_SECONDS, TimeUnit.SECONDS)) {
      throw new IOException("Requests had no answer " + DRAIN_SECONDS + " s after the last.");
    }
    Throwable failed = failure.get();
    if (failed != null) {
      throw new IOException("A request failed: " + failed.getMessage(), failed);
    }
    return new Result(latency.getIntervalHistogram(), lateness);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The callback takes both outcomes.
  private void sendAt(Arrival arrival, long dueNs, boolean counted) throws InterruptedException {
    for (long leftNs; (leftNs = dueNs - System.nanoTime()) > 0; ) {
      LockSupport.parkNanos(leftNs);
    }
    room.acquire();
    if (counted) {
      lateness.recordValue(microsSince(dueNs));
    }
    send.apply(arrival)
        .whenComplete(
            (_, error) -> {
              if (error != null) {
                failure.compareAndSet(null, error);
              } else if (counted) {
                latency.recordValue(microsSince(dueNs));
              }
              room.release();
            });
  }

  private static long microsSince(long thenNs) {
    return Math.ceilDiv(System.nanoTime() - thenNs, 1000);
  }
}
