package io.sarsen.volume.queue;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.runAsync;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.meter.DelayMeter;
import io.sarsen.scheduler.pool.Flow;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Access from a disk's loop to a flow, which belongs to the loop of its {@link PoolQueue}. */
final class FlowHandle {
  final DelayMeter meter = new DelayMeter();

  private final PoolQueue queue;
  private @Nullable Flow<QueuedRequest> flow;

  /** Opens the flow. That is done before any request that is sent to it afterwards arrives. */
  FlowHandle(PoolQueue queue, long disk, Contract contract, double share) {
    this.queue = queue;
    Runnable open = () -> flow = queue.open(disk, contract, share, meter);
    if (queue.loop().inEventLoop()) {
      open.run();
    } else {
      queue.loop().execute(open);
    }
  }

  /** Returns the flow. Call it on the queue's loop. */
  Flow<QueuedRequest> flow() {
    return requireNonNull(flow);
  }

  CompletableFuture<Void> change(Contract contract, double share) {
    return runAsync(() -> queue.change(flow(), contract, share), queue.loop());
  }

  CompletableFuture<Void> close() {
    return runAsync(() -> queue.close(flow()), queue.loop());
  }
}
