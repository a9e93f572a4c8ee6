package io.sarsen.storage;

import io.netty.channel.EventLoop;
import io.sarsen.scheduler.LoopTime;
import io.sarsen.scheduler.PoolProfile;
import java.util.List;
import java.util.concurrent.Executor;

/**
 * The lowest layer: a pool as a gateway sees it, whether its devices are in this process or on
 * another node.
 */
public interface Pool extends Layer {

  /** The most that one read or write may carry. */
  int MAX_TRANSFER_BYTES = 4 << 20;

  int SECTOR_BYTES = 512;

  /** Returns the loop on which its requests are submitted and completed. */
  EventLoop loop();

  /** Returns the loops that may have a way to the pool of their own. */
  default List<EventLoop> loops() {
    return List.of(loop());
  }

  /**
   * Returns the same pool with {@code other} as its {@link #loop}, or this if that loop has no way
   * there yet. Thread-safe.
   */
  default Pool on(EventLoop other) {
    return this;
  }

  /** Returns what its requests take of this process's loops. Thread-safe. */
  default LoopTime loopTime() {
    return LoopTime.UNMEASURED;
  }

  /**
   * Returns the bytes that extents may use, addressed from 0. Labels and calibration lie outside.
   */
  long sizeBytes();

  /** Returns the latest calibration, corrected by live service times. Thread-safe. */
  PoolProfile profile();

  /**
   * Returns how often the pool may have lost acknowledged but unflushed writes, as when its node
   * restarts. Thread-safe.
   */
  default long writeLosses() {
    return 0;
  }

  /**
   * Returns for how long after this process has sent a write with FUA, which then succeeds, no
   * gateway that fences it can use the pool. It is 0 where the pool does not say. Thread-safe.
   */
  default long writeLeaseNs() {
    return 0;
  }

  /** Returns whether other gateways can reach it too. */
  default boolean isShared() {
    return false;
  }

  /**
   * Returns the latest time at which this process is known not to have been fenced from the pool.
   * Thread-safe.
   */
  default long confirmedAtNs(long nowNs) {
    return nowNs;
  }

  /**
   * Starts a request without blocking. It is answered exactly once and within a bounded time.
   * Unlike other layers, a pool may answer before this method returns, which saves a pool in memory
   * a turn of the loop. After the answer the pool touches neither the request nor its buffer.
   *
   * <p>There is one exception. After {@link IoStatus#UNAVAILABLE} a stalled device may still be
   * working on the buffer, and the pool then holds a reference to it: release it, never refill it.
   */
  @Override
  default void submit(IoRequest request) {
    try {
      start(request);
    } catch (RuntimeException | Error e) {
      request.fail(e);
    }
  }

  @Override
  default Executor executor() {
    return loop();
  }

  /** Says that a request which it has as spare work now carries a higher priority. */
  default void promote(IoRequest request, long nowNs) {}

  /** Gives level 2 the {@link PoolProfile#flushBudgetNs} of this loop's tightest promise. */
  default void setFlushBudget(long budgetNs) {}
}
