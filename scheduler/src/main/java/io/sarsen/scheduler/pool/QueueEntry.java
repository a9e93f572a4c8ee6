package io.sarsen.scheduler.pool;

import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.meter.RequestTiming;
import org.jspecify.annotations.Nullable;

/**
 * A request's place in level 1. The caller allocates it once and reuses it after each completion,
 * so the scheduler allocates nothing.
 *
 * @param <T> the caller's request
 */
public final class QueueEntry<T> extends RequestTiming {

  private final T request;

  double units;
  long stampNs;
  long deadlineNs;
  boolean stamped;
  boolean queued;
  @Nullable Flow<T> flow;
  @Nullable QueueEntry<T> previous;
  @Nullable QueueEntry<T> next;

  public QueueEntry(T request) {
    this.request = request;
  }

  /** Describes the request before it is queued. A stable (FUA) write also pays for a flush. */
  public QueueEntry<T> describe(Op op, long bytes, boolean stable) {
    this.op = op;
    this.bytes = bytes;
    this.stable = stable;
    return this;
  }

  public T request() {
    return request;
  }

  /** The deadline for level 2, once dispatched. */
  public long deadlineNs() {
    return deadlineNs;
  }
}
