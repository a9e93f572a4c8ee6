package io.sarsen.volume.snapshot;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Layer;
import io.sarsen.storage.Payer;
import io.sarsen.storage.Pool;
import io.sarsen.volume.Volume;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import io.sarsen.volume.steps.Timers;
import java.util.concurrent.CompletableFuture;

/** Requests to a disk and to its store, as steps. Whatever changes data is stable when it ends. */
final class StoreIo {

  private final Volume disk;
  private final Layer store;
  private final Timers timers;
  private final CloneLinks links;
  private boolean closed;

  StoreIo(StoreContext context) {
    disk = context.disk();
    store = context.store();
    timers = context.timers();
    links = context.links();
  }

  void close() {
    closed = true;
  }

  boolean isClosed() {
    return closed;
  }

  CompletableFuture<Call> onDisk(Call call, Payer payer) {
    return send(call, disk, payer);
  }

  CompletableFuture<Call> onStore(Call call, Payer payer) {
    return send(call, store, payer);
  }

  CompletableFuture<Call> onSource(Call call) {
    if (closed) {
      return IoFailure.of(IoStatus.UNAVAILABLE);
    }
    links.submitToSource(call);
    return Futures.onOwnThread(timers, call.result());
  }

  CompletableFuture<?> copyToClones(long snapshot, long offset, long length) {
    return Futures.onOwnThread(timers, links.copyToClones(snapshot, offset, length))
        .thenCompose(IoFailure::unlessOk);
  }

  /** Fails if this gateway has been fenced off. It is for a request that needs no other I/O. */
  CompletableFuture<?> confirmOwnership(IoRequest request, long bytes) {
    return onDisk(
        new Call(Op.PROBE, request.offset, Pool.SECTOR_BYTES).servingPartOf(request, bytes),
        Payer.TENANT);
  }

  CompletableFuture<?> flush() {
    return onDisk(new Call(Op.FLUSH, 0, 0), Payer.COPY_OUT);
  }

  CompletableFuture<byte[]> read(long storeOffset, int length, Payer payer) {
    return read(Call.read(storeOffset, length), payer);
  }

  /** Sends a read to the store, returns its bytes, and releases its buffer. */
  CompletableFuture<byte[]> read(Call call, Payer payer) {
    return onStore(call, payer)
        .thenApply(_ -> ByteBufUtil.getBytes(call.data, 0, (int) call.length))
        .whenComplete((_, _) -> call.data.release());
  }

  /** Returns whether a page of the disk itself can be read now. */
  CompletableFuture<Boolean> canRead(long offset, Payer payer) {
    int length = (int) Math.min(IoBuffers.ALIGNMENT, disk.sizeBytes() - offset);
    Call read = Call.read(offset, length);
    return onDisk(read, payer)
        .handle(
            (_, thrown) -> {
              read.data.release();
              return thrown == null;
            });
  }

  CompletableFuture<?> write(long storeOffset, byte[] bytes, Payer payer) {
    ByteBuf buffer = IoBuffers.allocate(bytes.length).setBytes(0, bytes);
    return onStore(new Call(Op.WRITE, storeOffset, bytes.length).with(buffer, 0), payer)
        .whenComplete((_, _) -> buffer.release());
  }

  /** Returns whether a failure may be the store's alone, while the disk itself can be written. */
  static boolean isOfTheStore(Throwable thrown) {
    IoStatus status = IoFailure.statusOf(thrown);
    return status == IoStatus.NO_SPACE || status == IoStatus.MEDIUM_ERROR;
  }

  private CompletableFuture<Call> send(Call call, Layer layer, Payer payer) {
    call.fua = call.op == Op.WRITE || call.op == Op.UNMAP;
    return call.sendTo(
        closed ? Layer.of(timers, refused -> refused.complete(IoStatus.UNAVAILABLE)) : layer,
        payer);
  }
}
