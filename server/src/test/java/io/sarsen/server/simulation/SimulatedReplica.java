package io.sarsen.server.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.domain.disk.Extent;
import io.sarsen.manager.catalog.ColumnRecord;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.mirror.ColumnRequest;
import io.sarsen.volume.mirror.ReplicaIo;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** One replica's extents, behind a simulated connection. */
final class SimulatedReplica implements ReplicaIo {
  final SimulatedLink link;
  private final World world;
  private final ColumnRecord record;
  private final CompletableFuture<Void> drained = new CompletableFuture<>();
  Extent bitmap;
  private int outstanding;
  private boolean closed;

  SimulatedReplica(World world, SimulatedLink link, ColumnRecord record) {
    this.world = world;
    this.link = link;
    this.record = record;
    assertThat(record.extents()).hasSize(1);
  }

  @Override
  public void submit(ColumnRequest request) {
    assertThat(closed).as("a request to a replica that was closed").isFalse();
    boolean toBitmap = request.purpose == ColumnRequest.Purpose.BITMAP;
    boolean skipped =
        toBitmap && request.op == Op.WRITE && world.defects.contains(World.Defect.KEEPS_NO_BITMAP);
    outstanding++;
    link.submit(
        skipped ? noBytes() : request,
        (toBitmap ? bitmap : record.extents().getFirst()).offsetBytes() + request.offset,
        status -> {
          if (--outstanding == 0 && closed) {
            drained.complete(null);
          }
          request.complete(status);
        });
  }

  @Override
  public void ping(Consumer<IoStatus> onAnswer) {
    link.submit(noBytes(), 0, onAnswer);
  }

  @Override
  public long writeLosses() {
    return link.writeLosses;
  }

  @Override
  public long confirmedAtNs(long nowNs) {
    return link.confirmedAtNs;
  }

  @Override
  public boolean isShared() {
    return true;
  }

  @Override
  public boolean isStuck(long nowNs) {
    return link.isStuck();
  }

  @Override
  public void rest() {}

  @Override
  public CompletableFuture<?> close() {
    closed = true;
    return outstanding == 0 ? CompletableFuture.completedFuture(null) : drained;
  }

  private static ColumnRequest noBytes() {
    return new ColumnRequest(ColumnRequest.Purpose.BACKGROUND, Op.WRITE, 0, 0);
  }
}
