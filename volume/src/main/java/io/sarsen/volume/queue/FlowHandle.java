package io.sarsen.volume.queue;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.meter.DelayMeter;
import io.sarsen.scheduler.pool.Flow;
import java.util.concurrent.CompletableFuture;

/** Thread-safe access to a disk's flow, which belongs to the loop of its {@link PoolQueue}. */
public record FlowHandle(PoolQueue queue, Flow<SubRequest> flow, DelayMeter meter) {

  public static CompletableFuture<FlowHandle> open(
      PoolQueue queue, long disk, Contract contract, double share) {
    DelayMeter meter = new DelayMeter();
    return CompletableFuture.supplyAsync(
        () -> new FlowHandle(queue, queue.open(disk, contract, share, meter), meter), queue.loop());
  }

  public CompletableFuture<Void> change(Contract contract, double share) {
    return CompletableFuture.runAsync(() -> queue.change(flow, contract, share), queue.loop());
  }

  public CompletableFuture<Void> close() {
    return CompletableFuture.runAsync(() -> queue.close(flow), queue.loop());
  }
}
