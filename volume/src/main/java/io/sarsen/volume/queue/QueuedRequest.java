package io.sarsen.volume.queue;

import static java.util.Objects.requireNonNull;

import io.sarsen.scheduler.pool.QueueEntry;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Part;
import io.sarsen.storage.Payer;
import io.sarsen.storage.loop.MovableLoop;
import org.jspecify.annotations.Nullable;

/**
 * A request in level 1, and then with the pool. Where its flow is on another loop than its disk,
 * this part crosses over and back.
 */
final class QueuedRequest extends Part {
  final QueueEntry<QueuedRequest> entry = new QueueEntry<>(this);

  /** The queue's total stall time when this was last enqueued or dispatched. */
  long stallsSeenNs;

  boolean dispatched;

  /** Whether its age counts towards its pool being stuck. */
  boolean aged;

  /** For its {@link CommitPattern}. */
  long changesBefore;

  private final FlowLayer layer;
  private final MovableLoop diskLoop;

  private final Runnable arrive = this::arrive;
  private final Runnable enqueue = this::enqueue;
  private final Runnable comeBack = this::comeBack;
  private @Nullable FlowHandle flow;
  private InFlight.@Nullable Batch batch;

  /** When it reached level 1. The dispatch changes {@link #sentNs}. */
  private long beganNs;

  private boolean crossed;

  /** Whether it did not get into its queue at once. */
  private boolean delayed;

  private IoStatus status = IoStatus.OK;

  QueuedRequest(FlowLayer layer) {
    this.layer = layer;
    diskLoop = layer.executor();
  }

  void begin(FlowHandle newFlow, InFlight.Batch newBatch) {
    flow = newFlow;
    batch = newBatch;
    beganNs = sentNs;
    layer.commits.begin(this);
    standing = payer == Payer.TENANT ? standing : null;
    if (standing != null) {
      standing.pieceBegan();
    }
    crossed = !newFlow.loop.inEventLoop();
    delayed = crossed;
    if (!crossed) {
      guard(enqueue);
      return;
    }
    if (tenant == 0) {
      newFlow.follow(diskLoop.current());
    }
    join();
    newFlow.loop.execute(arrive);
  }

  @Override
  public void withdraw() {
    MovableLoop flowLoop = requireNonNull(flow).loop;
    if (!crossed && flowLoop.inEventLoop()) {
      leaveQueue();
    } else {
      // The task may run after the answer, and must not hit another request.
      neverReuse();
      flowLoop.execute(this::leaveQueue);
    }
  }

  /** Tells level 1 of the answer, on the flow's loop, and takes it to the disk's. */
  @Override
  protected void onAnswer(IoStatus outcome) {
    status = outcome;
    try {
      if (dispatched) {
        dispatched = false;
        account();
      }
    } finally {
      if (diskLoop.inEventLoop()) {
        comeBack();
      } else {
        diskLoop.execute(comeBack);
      }
    }
  }

  @Override
  protected IoStatus ended(IoStatus outcome) {
    layer.commits.ended(this, outcome);
    if (timing != null) {
      timing.copyFrom(entry);
    }
    if (standing != null) {
      standing.pieceEnded(entry);
    }
    if (outcome == IoStatus.UNAVAILABLE && tenant == 0) {
      // Its loop may have lost its own way to the pool.
      requireNonNull(flow).follow(diskLoop.current());
    }
    if (payer.usesSpareCapacity()) {
      layer.spareRequestEnded();
    } else if (tenant != 0) {
      requireNonNull(flow).giveBack();
    }
    requireNonNull(batch).leave();
    return outcome;
  }

  /** Joins its queue, on the loop of that. */
  void arrive() {
    guard(enqueue);
  }

  private void enqueue() {
    delayed |= !requireNonNull(flow).enqueue(this, delayed ? System.nanoTime() : sentNs);
  }

  private void leaveQueue() {
    if (requireNonNull(flow).cancel(this)) {
      complete(IoStatus.UNAVAILABLE);
    }
  }

  private void account() {
    if (delayed) {
      // The way to the queue counts as queueing.
      entry.startNs = entry.startNs == entry.arrivalNs ? beganNs - waitedNs : entry.startNs;
      entry.arrivalNs = beganNs - waitedNs;
    }
    entry.failed = status != IoStatus.OK;
    requireNonNull(flow).completed(this);
  }

  private void comeBack() {
    finish(status);
  }
}
