package io.sarsen.scheduler.pool;

import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.Priority;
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
  private final Priority priority = new Priority();

  /** The tokens that it takes. */
  double units;

  long stampNs;
  long offset;
  int firstDevice;
  int devices;

  /** What it added to its flow's spare tag. */
  long spareCharge;

  boolean dispatched;

  /** Whether it has come into contract since it was dispatched, and level 2 has yet to be told. */
  boolean promoted;

  @Nullable Flow<T> flow;
  @Nullable QueueEntry<T> previous;
  @Nullable QueueEntry<T> next;

  public QueueEntry(T request) {
    this.request = request;
  }

  /** Describes the request before it is queued. A stable write is one with FUA. */
  public QueueEntry<T> describe(Op op, long offset, long bytes, boolean stable) {
    this.op = op;
    this.offset = offset;
    this.bytes = bytes;
    this.stable = stable;
    portion = 1;
    waitedNs = 0;
    return this;
  }

  public T request() {
    return request;
  }

  /** What to tell level 2, once it has been dispatched or promoted. */
  public Priority priority() {
    return priority;
  }
}
