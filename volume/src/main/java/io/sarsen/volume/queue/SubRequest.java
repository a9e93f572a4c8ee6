package io.sarsen.volume.queue;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import io.sarsen.scheduler.pool.QueueEntry;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.PoolRequest;
import org.jspecify.annotations.Nullable;

/**
 * The part of a disk's request that goes to one place in one pool. Where the pool belongs to
 * another loop than the disk, this is what crosses over and back.
 */
public final class SubRequest extends PoolRequest {

  /** Hears, on the disk's loop, how a piece ended. */
  public interface Owner {
    void pieceDone(SubRequest piece, IoStatus outcome);
  }

  final QueueEntry<SubRequest> entry = new QueueEntry<>(this);

  /** The total of its lane's stalls when the lane last looked at it. */
  long stallsSeenNs;

  private final Owner owner;
  private final EventLoop home;
  private final Runnable enqueue = this::enqueue;
  private final Runnable report = this::report;
  private @Nullable FlowHandle flow;
  private IoStatus status = IoStatus.OK;

  public SubRequest(Owner owner, EventLoop home) {
    this.owner = owner;
    this.home = home;
  }

  public void start(FlowHandle newFlow) {
    flow = newFlow;
    if (isAtHome()) {
      enqueue();
    } else {
      queue().loop().execute(enqueue);
    }
  }

  /**
   * Leaves it to the caller to carry out, and to call {@link #finishDiverted}. It cannot be
   * cancelled, lest a mirrored write reach only one side.
   */
  public SubRequest divert(FlowHandle newFlow) {
    flow = newFlow;
    return this;
  }

  /** Called on the disk's loop. */
  public void finishDiverted(IoStatus outcome) {
    data = Unpooled.EMPTY_BUFFER;
    owner.pieceDone(this, outcome);
  }

  SubRequest dueAt(long newDeadlineNs) {
    deadlineNs = newDeadlineNs;
    return this;
  }

  /** Takes the piece out of level 1 here and now, if it still waits there. It will not report. */
  public boolean tryCancel() {
    return isAtHome() && queue().cancel(this);
  }

  /** Asks its lane to give the piece up. It reports either way. */
  public void hurry() {
    PoolQueue queue = queue();
    queue
        .loop()
        .execute(
            () -> {
              if (queue.cancel(this)) {
                finish(IoStatus.UNAVAILABLE);
              }
            });
  }

  @Override
  public void complete(IoStatus outcome) {
    queue().completed(this);
    finish(outcome);
  }

  private void enqueue() {
    queue().enqueue(requireNonNull(flow).flow(), this);
  }

  private void finish(IoStatus outcome) {
    status = outcome;
    data = Unpooled.EMPTY_BUFFER;
    if (isAtHome()) {
      report();
    } else {
      home.execute(report);
    }
  }

  private void report() {
    owner.pieceDone(this, status);
  }

  @SuppressWarnings("ReferenceEquality") // A loop is its thread.
  private boolean isAtHome() {
    return queue().loop() == home;
  }

  private PoolQueue queue() {
    return requireNonNull(flow).queue();
  }
}
