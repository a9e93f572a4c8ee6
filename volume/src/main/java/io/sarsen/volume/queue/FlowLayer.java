package io.sarsen.volume.queue;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.meter.Measurement;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Layer;
import io.sarsen.storage.Parts;
import io.sarsen.storage.Payer;
import io.sarsen.storage.loop.MovableLoop;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import io.sarsen.volume.steps.LoopTimers;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Level 1 as a layer: one disk's way into the {@link PoolQueue} of one pool. A request joins the
 * flow of its {@link Payer}. It belongs to the disk's loop.
 */
public final class FlowLayer implements Layer {
  private static final long SPARE_FLOW_LINGER_NS = 1_000_000_000;

  private final PoolQueue queue;
  private final MovableLoop loop;
  private final FlowHandle own;
  private final Parts<QueuedRequest> parts = new Parts<>(() -> new QueuedRequest(this));
  private final InFlight inFlight = new InFlight();

  final CommitPattern commits;

  /** The flow for work on spare capacity, while there is any. */
  private @Nullable FlowHandle spare;

  private int spareWeight;
  private int spareRequests;
  private boolean lingering;
  private @Nullable CompletableFuture<?> closed;

  /** Opens the disk's flow. {@code disk} names the disk to those that wait behind it. */
  public FlowLayer(
      PoolQueue queue, MovableLoop diskLoop, long disk, Contract contract, double share) {
    this.queue = queue;
    loop = diskLoop;
    commits = new CommitPattern(queue.pool(), contract);
    own = new FlowHandle(queue, loop.current(), disk, contract, share);
  }

  public PoolQueue queue() {
    return queue;
  }

  /** Gives the disk's flow a new contract and share. */
  public CompletableFuture<?> change(Contract contract, double share) {
    commits.reset(contract);
    return own.change(contract, share);
  }

  /**
   * Returns what the disk's requests have experienced since the last call. Any thread may call it.
   */
  public Measurement takeMeasurement() {
    return own.meter.take();
  }

  /** Returns a step that fails unless the pool takes writes. It touches no device. */
  public CompletableFuture<?> ping() {
    return Futures.onOwnThread(loop, queue.ping().thenCompose(IoFailure::unlessOk));
  }

  /** Returns a future that completes once the requests that it has now have ended. */
  public CompletableFuture<?> drained() {
    return inFlight.drained();
  }

  /** Takes no more requests, and closes the flows once the last one has ended. */
  public CompletableFuture<?> close() {
    if (closed == null) {
      closed =
          drained()
              .thenComposeAsync(
                  _ -> {
                    closeSpareFlowIfIdle();
                    return own.close();
                  },
                  loop);
    }
    return closed;
  }

  @Override
  public MovableLoop executor() {
    return loop;
  }

  @Override
  public void start(IoRequest request) {
    if (closed != null) {
      request.complete(IoStatus.UNAVAILABLE);
    } else if (request.tenant != 0 && !request.payer.usesSpareCapacity()) {
      startForClone(parts.of(request));
    } else if (request.op == Op.FLUSH && commits.isNeedless(request)) {
      request.complete(IoStatus.OK);
    } else if (!request.payer.usesSpareCapacity()) {
      parts.of(request).begin(own, inFlight.enter());
    } else if (request.op == Op.FLUSH) {
      Futures.answer(
          request,
          Futures.onOwnThread(loop, queue.flushInBackground().thenCompose(IoFailure::unlessOk)));
    } else {
      FlowHandle flow = spareFlow(request.payer == Payer.REBUILD ? queue.rebuildWeight() : 1);
      spareRequests++;
      parts.of(request).begin(flow, inFlight.enter());
    }
  }

  /** Queues a clone's read in the clone's own flow, or as spare work if it has none here. */
  private void startForClone(QueuedRequest read) {
    FlowHandle flow = queue.byDisk.get(read.tenant);
    if (flow != null && flow.borrow()) {
      read.begin(flow, inFlight.enter());
    } else {
      read.tenant = 0;
      read.payer = Payer.BACKGROUND;
      spareRequests++;
      read.begin(spareFlow(1), inFlight.enter());
    }
  }

  /**
   * Closes the spare flow soon after its last request, since an idle flow still gets a part of the
   * spare capacity.
   */
  void spareRequestEnded() {
    if (--spareRequests == 0 && !lingering) {
      lingering = true;
      new LoopTimers(loop)
          .schedule(
              SPARE_FLOW_LINGER_NS,
              () -> {
                lingering = false;
                closeSpareFlowIfIdle();
              });
    }
  }

  private void closeSpareFlowIfIdle() {
    if (spare != null && spareRequests == 0) {
      var _ = spare.close();
      spare = null;
    }
  }

  private FlowHandle spareFlow(int weight) {
    Contract contract = Contract.BEST_EFFORT.withWeight(weight);
    if (spare == null) {
      spare = new FlowHandle(queue, loop.current(), 0, contract, 0);
    } else if (weight != spareWeight) {
      var _ = spare.change(contract, 0);
    }
    spareWeight = weight;
    return spare;
  }
}
