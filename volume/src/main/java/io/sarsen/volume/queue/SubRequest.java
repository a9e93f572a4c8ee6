package io.sarsen.volume.queue;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import io.sarsen.scheduler.Priority.ServiceClass;
import io.sarsen.scheduler.meter.RequestTiming;
import io.sarsen.scheduler.pool.QueueEntry;
import io.sarsen.storage.Handoff;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.PoolRequest;
import org.jspecify.annotations.Nullable;

/**
 * The part of a disk's request that goes to one place in one pool. Where the pool belongs to
 * another loop than the disk, this is what crosses over and back.
 */
public final class SubRequest extends PoolRequest {

  /** Receives the completion, on the disk's loop. */
  public interface Owner {
    void subRequestDone(SubRequest sub, IoStatus outcome);
  }

  final QueueEntry<SubRequest> entry = new QueueEntry<>(this);

  /** The queue's total stall time when this was last enqueued or dispatched. */
  long stallsSeenNs;

  long dispatchedNs;

  /** When it left the disk's loop, if that is not the pool's. */
  private long sentNs;

  /** Whether its age counts towards a pool being stuck. */
  boolean aged;

  private final Owner owner;
  private final EventLoop diskLoop;
  private final Runnable enqueue = this::enqueueNow;
  private final Runnable report = this::report;
  private @Nullable FlowHandle flow;
  private IoStatus status = IoStatus.OK;

  public SubRequest(Owner owner, EventLoop diskLoop) {
    this.owner = owner;
    this.diskLoop = diskLoop;
  }

  public void start(FlowHandle newFlow) {
    start(newFlow, System.nanoTime());
  }

  public void start(FlowHandle newFlow, long nowNs) {
    flow = newFlow;
    if (isOnDiskLoop()) {
      enqueue(nowNs);
    } else {
      sentNs = nowNs;
      Handoff.send(diskLoop, queue().loop(), enqueue);
    }
  }

  /**
   * Leaves it to the caller to carry out, and to call {@link #finishDiverted}. It cannot be
   * cancelled, lest a mirrored write reach only some replicas.
   */
  public SubRequest divert(FlowHandle newFlow) {
    flow = newFlow;
    return this;
  }

  /** Called on the disk's loop. */
  public void finishDiverted(IoStatus outcome) {
    data = Unpooled.EMPTY_BUFFER;
    owner.subRequestDone(this, outcome);
  }

  /** What level 1 recorded of it, once it has ended. Null on a queue that measures nothing. */
  public @Nullable RequestTiming timing() {
    return entry.costNs > 0 ? entry : null;
  }

  SubRequest dueAt(long newDeadlineNs) {
    serviceClass = ServiceClass.SPARE;
    deadlineNs = newDeadlineNs;
    return this;
  }

  /** Removes it from level 1 at once, if it is still queued. It then never completes. */
  public boolean tryCancel() {
    return isOnDiskLoop() && queue().cancel(this);
  }

  /** Asks the queue's loop to cancel it. It completes either way. */
  public void cancelAsync() {
    PoolQueue queue = queue();
    Handoff.send(
        diskLoop,
        queue.loop(),
        () -> {
          if (queue.cancel(this)) {
            finish(IoStatus.UNAVAILABLE);
          }
        });
  }

  @Override
  public void complete(IoStatus outcome) {
    if (!isOnDiskLoop()) {
      // The way to the pool's loop counts as queueing.
      entry.startNs = entry.startNs == entry.arrivalNs ? sentNs - waitedNs : entry.startNs;
      entry.arrivalNs = sentNs - waitedNs;
    }
    entry.failed = outcome != IoStatus.OK;
    queue().completed(this);
    finish(outcome);
  }

  private void enqueueNow() {
    enqueue(System.nanoTime());
  }

  private void enqueue(long nowNs) {
    queue().enqueue(requireNonNull(flow).flow(), this, nowNs);
  }

  private void finish(IoStatus outcome) {
    status = outcome;
    data = Unpooled.EMPTY_BUFFER;
    if (isOnDiskLoop()) {
      report();
    } else {
      Handoff.send(queue().loop(), diskLoop, report);
    }
  }

  private void report() {
    owner.subRequestDone(this, status);
  }

  @SuppressWarnings("ReferenceEquality") // A loop is its thread.
  private boolean isOnDiskLoop() {
    return queue().loop() == diskLoop;
  }

  private PoolQueue queue() {
    return requireNonNull(flow).queue();
  }
}
