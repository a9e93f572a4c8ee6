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
    } else {
      disk.submit(call);
    }
    return call.done;
  }

  CompletableFuture<Call> onStore(Call call, Payer payer) {
    call.inStore = true;
    return onDisk(call, payer);
  }

  CompletableFuture<Call> onSource(Call call) {
    if (closed) {
      return IoFailure.of(IoStatus.UNAVAILABLE);
    }
    links.submitToSource(call);
    return onOwnThread(call.done);
  }

  CompletableFuture<?> copyToClones(long snapshot, long offset, long length) {
    return onOwnThread(links.copyToClones(snapshot, offset, length))
        .thenCompose(IoFailure::unlessOk);
  }

  private <T> CompletableFuture<T> onOwnThread(CompletableFuture<T> work) {
    return work.whenCompleteAsync((_, _) -> {}, task -> timers.schedule(0, task));
  }

  /** For a request that needs no other I/O. It fails on a gateway that has been fenced off. */
  CompletableFuture<?> confirmOwnership(long offset) {
    return onDisk(new Call(Op.PROBE, offset, Pool.SECTOR_BYTES), Payer.TENANT);
  }

  CompletableFuture<?> flush() {
    return onDisk(new Call(Op.FLUSH, 0, 0), Payer.COPY_OUT);
  }

  CompletableFuture<byte[]> read(long storeOffset, int length, Payer payer) {
    ByteBuf buffer = IoBuffers.allocate(length);
    return onStore(new Call(Op.READ, storeOffset, length).with(buffer, 0), payer)
        .thenApply(
            _ -> {
              byte[] bytes = new byte[length];
              buffer.getBytes(0, bytes);
              return bytes;
            })
        .whenComplete((_, _) -> buffer.release());
  }

  CompletableFuture<?> write(long storeOffset, byte[] bytes, Payer payer) {
    ByteBuf buffer = IoBuffers.allocate(bytes.length).setBytes(0, bytes);
    return onStore(new Call(Op.WRITE, storeOffset, bytes.length).with(buffer, 0), payer)
        .whenComplete((_, _) -> buffer.release());
  }
}
