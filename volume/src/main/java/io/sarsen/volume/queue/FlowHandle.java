package io.sarsen.volume.queue;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.runAsync;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.meter.DelayMeter;
import io.sarsen.scheduler.pool.Flow;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** Access from a disk's loop to a flow, which belongs to the loop of its {@link PoolQueue}. */
final class FlowHandle {
  final DelayMeter meter = new DelayMeter();

  private final PoolQueue queue;
  private final long disk;

  /** Counts its owner, and the requests that other disks have sent through it. */
  private final AtomicInteger users = new AtomicInteger(1);

  private final CompletableFuture<@Nullable Void> unused = new CompletableFuture<>();
  private @Nullable Flow<QueuedRequest> flow;

  /** Opens the flow. That is done before any request that is sent to it afterwards arrives. */
  FlowHandle(PoolQueue queue, long disk, Contract contract, double share) {
    this.queue = queue;
    this.disk = disk;
    Runnable open = () -> flow = queue.open(disk, contract, share, meter);
    if (queue.loop().inEventLoop()) {
      open.run();
    } else {
      queue.loop().execute(open);
    }
    if (disk != 0) {
      queue.byDisk.put(disk, this);
    }
  }

  /** Returns the flow. Call it on the queue's loop. */
  Flow<QueuedRequest> flow() {
    return requireNonNull(flow);
  }

  CompletableFuture<Void> change(Contract contract, double share) {
    return runAsync(() -> queue.change(flow(), contract, share), queue.loop());
  }

  /** Keeps the flow open until {@link #giveBack}, unless it is closing. Any thread may call it. */
  boolean borrow() {
    return users.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
  }

  void giveBack() {
    if (users.decrementAndGet() == 0) {
      unused.complete(null);
    }
  }

  CompletableFuture<Void> close() {
    queue.byDisk.remove(disk, this);
    giveBack();
    return unused.thenRunAsync(() -> queue.close(flow()), queue.loop());
  }
}
