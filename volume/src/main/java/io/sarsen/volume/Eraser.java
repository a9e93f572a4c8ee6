package io.sarsen.volume;

import io.sarsen.domain.disk.Extent;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.mapping.Column;
import io.sarsen.volume.queue.PoolQueue;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * Makes extents read as zeros, stably, on spare capacity: no disk sees an earlier tenant's data.
 */
public final class Eraser {
  /** Small enough that a device which has to write the zeros answers within a few seconds. */
  private static final long STEP_BYTES = 256 << 20;

  private Eraser() {}

  /** Erases the extents. They are fit to give away only if the result is {@link IoStatus#OK}. */
  public static CompletableFuture<IoStatus> erase(PoolQueue queue, List<Extent> extents) {
    Column column = new Column(queue, extents, Contract.BEST_EFFORT, 0);
    return VirtualDisk.open(Extent.totalBytes(extents), List.of(column))
        .thenComposeAsync(
            disk ->
                unmapAndFlush(disk)
                    .handle((_, thrown) -> IoFailure.statusOf(thrown))
                    .thenCompose(status -> disk.close().thenApply(_ -> status)),
            queue.loop());
  }

  private static CompletableFuture<?> unmapAndFlush(VirtualDisk disk) {
    CompletableFuture<?> done = Futures.DONE;
    for (long at = 0; at < disk.sizeBytes(); at += STEP_BYTES) {
      Call unmap = new Call(Op.UNMAP, at, Math.min(STEP_BYTES, disk.sizeBytes() - at));
      done = done.thenCompose(_ -> unmap.sendTo(disk, Payer.TENANT));
    }
    return done.thenCompose(_ -> new Call(Op.FLUSH, 0, 0).sendTo(disk, Payer.TENANT));
  }
}
