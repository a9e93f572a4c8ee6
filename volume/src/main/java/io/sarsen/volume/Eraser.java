package io.sarsen.volume;

import io.sarsen.domain.disk.Extent;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.mapping.Column;
import io.sarsen.volume.queue.PoolQueue;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * Makes extents read as zeros, stably, on spare capacity: no disk sees an earlier tenant's data.
 */
public final class Eraser extends VolumeRequest {

  /** Small enough that a device which has to write the zeros answers within a few seconds. */
  private static final long STEP_BYTES = 256 << 20;

  private final VirtualDisk target;
  private final CompletableFuture<IoStatus> outcome = new CompletableFuture<>();

  private Eraser(VirtualDisk target) {
    this.target = target;
  }

  /** The extents are fit to give away only where the result is {@link IoStatus#OK}. */
  public static CompletableFuture<IoStatus> erase(PoolQueue queue, List<Extent> extents) {
    long sizeBytes = Extent.totalBytes(extents);
    Column column = new Column(queue, extents, Contract.BEST_EFFORT, 0);
    return VirtualDisk.open(sizeBytes, List.of(column))
        .thenComposeAsync(disk -> new Eraser(disk).run(), queue.loop());
  }

  private CompletableFuture<IoStatus> run() {
    step();
    return outcome.thenCompose(status -> target.close().thenApply(_ -> status));
  }

  private void step() {
    offset += length;
    length = Math.min(STEP_BYTES, target.sizeBytes() - offset);
    op = length > 0 ? Op.UNMAP : Op.FLUSH;
    target.submit(this);
  }

  @Override
  public void complete(IoStatus status) {
    if (status != IoStatus.OK || op == Op.FLUSH) {
      outcome.complete(status);
    } else {
      step();
    }
  }
}
