package io.sarsen.volume.snapshot;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.FirstWrite;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Pool;
import io.sarsen.volume.Volume;
import io.sarsen.volume.VolumeRequest;
import io.sarsen.volume.mirror.Timers;
import java.util.concurrent.CompletableFuture;

/**
 * Requests to a disk and to its store, as futures. Whatever changes data is stable when it ends.
 */
final class StoreIo {

  /** Whose time a request takes. */
  enum Payer {
    /** It is one of the disk's own reads. */
    TENANT,
    /** The share that admission gave the disk for copying out. */
    COPY_OUT,
    /** Spare capacity. */
    BACKGROUND
  }

  /** A request that completes a future. */
  static final class Call extends VolumeRequest {
    final CompletableFuture<Call> done = new CompletableFuture<>();

    Call(Op op, long offset, long length) {
      this.op = op;
      this.offset = offset;
      this.length = length;
      fua = op == Op.WRITE || op == Op.UNMAP;
    }

    Call with(ByteBuf buffer, int index) {
      data = buffer;
      dataIndex = index;
      return this;
    }

    /** Has it counted as so many bytes of a host's request, which has waited as that has. */
    Call servingPartOf(VolumeRequest whole, long bytes) {
      waitedNs = whole.waitedNs;
      portion = (double) bytes / whole.length;
      return this;
    }

    @Override
    public void complete(IoStatus status) {
      if (status == IoStatus.OK) {
        done.complete(this);
      } else {
        done.completeExceptionally(new IoFailure(status));
      }
    }
  }

  private final Volume disk;
  private final Timers timers;
  private final CloneLinks links;
  private boolean closed;

  StoreIo(StoreContext context) {
    disk = context.disk();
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
    call.background = payer == Payer.BACKGROUND;
    call.firstWrite = payer == Payer.COPY_OUT ? FirstWrite.COPY_OUT : null;
    if (closed) {
      timers.schedule(0, () -> call.complete(IoStatus.UNAVAILABLE));
      return call.done;
    }
    return Futures.attempt(
        () -> {
          disk.submit(call);
          return call.done;
        });
  }

  CompletableFuture<Call> onStore(Call call, Payer payer) {
    call.inStore = true;
    return onDisk(call, payer);
  }

  CompletableFuture<Call> onSource(Call call) {
    if (closed) {
      return IoFailure.of(IoStatus.UNAVAILABLE);
    }
    return Futures.attempt(
        () -> {
          links.submitToSource(call);
          return onOwnThread(call.done);
        });
  }

  CompletableFuture<?> copyToClones(long snapshot, long offset, long length) {
    return onOwnThread(links.copyToClones(snapshot, offset, length))
        .thenCompose(IoFailure::unlessOk);
  }

  private <T> CompletableFuture<T> onOwnThread(CompletableFuture<T> work) {
    return work.whenCompleteAsync((_, _) -> {}, task -> timers.schedule(0, task));
  }

  /** For a request that needs no other I/O. It fails on a gateway that has been fenced off. */
  CompletableFuture<?> confirmOwnership(VolumeRequest request, long bytes) {
    return onDisk(
        new Call(Op.PROBE, request.offset, Pool.SECTOR_BYTES).servingPartOf(request, bytes),
        Payer.TENANT);
  }

  CompletableFuture<?> flush() {
    return onDisk(new Call(Op.FLUSH, 0, 0), Payer.COPY_OUT);
  }

  CompletableFuture<byte[]> read(long storeOffset, int length, Payer payer) {
    return read(new Call(Op.READ, storeOffset, length), payer);
  }

  /** The same for a read of the store that is yet to be given its buffer. */
  CompletableFuture<byte[]> read(Call call, Payer payer) {
    int length = (int) call.length;
    ByteBuf buffer = IoBuffers.allocate(length);
    return onStore(call.with(buffer, 0), payer)
        .thenApply(
            _ -> {
              byte[] bytes = new byte[length];
              buffer.getBytes(0, bytes);
              return bytes;
            })
        .whenComplete((_, _) -> buffer.release());
  }

  /** Whether a page of the disk itself can be read now. */
  CompletableFuture<Boolean> canRead(long offset, Payer payer) {
    int length = (int) Math.min(IoBuffers.ALIGNMENT, disk.sizeBytes() - offset);
    ByteBuf buffer = IoBuffers.allocate(length);
    return onDisk(new Call(Op.READ, offset, length).with(buffer, 0), payer)
        .handle(
            (_, thrown) -> {
              buffer.release();
              return thrown == null;
            });
  }

  CompletableFuture<?> write(long storeOffset, byte[] bytes, Payer payer) {
    ByteBuf buffer = IoBuffers.allocate(bytes.length).setBytes(0, bytes);
    return onStore(new Call(Op.WRITE, storeOffset, bytes.length).with(buffer, 0), payer)
        .whenComplete((_, _) -> buffer.release());
  }
}
