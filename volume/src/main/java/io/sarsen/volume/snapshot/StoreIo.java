package io.sarsen.volume.snapshot;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Layer;
import io.sarsen.storage.Payer;
import io.sarsen.storage.Pool;
import io.sarsen.volume.Backing;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import io.sarsen.volume.steps.Timers;
import java.util.concurrent.CompletableFuture;

/** Requests to a disk's homes, its store and its source, as steps. */
final class StoreIo {
  private final Backing disk;
  private final Layer home;
  private final Layer store;
  private final Layer refusal;
  private final Timers timers;
  private final CloneLinks links;
  private final int seekBytes;
  private boolean closed;

  StoreIo(StoreContext context) {
    disk = context.disk();
    home = disk.home();
    store = disk.store();
    timers = context.timers();
    links = context.links();
    seekBytes = disk.seekBytes();
    refusal = Layer.of(timers, request -> request.complete(IoStatus.UNAVAILABLE));
  }

  void close() {
    closed = true;
  }

  boolean isClosed() {
    return closed;
  }

  int seekBytes() {
    return seekBytes;
  }

  /** Returns the layer of the homes or of the slots. A flush of either covers both. */
  Layer layerOf(int place) {
    return closed ? refusal : Place.isSlot(place) ? store : home;
  }

  /** Sends a call that has its payer to a place. The source's pools charge it to this disk. */
  CompletableFuture<Call> send(Call call, int place) {
    if (place != Place.SOURCE || closed) {
      return call.sendTo(layerOf(place), call.payer);
    }
    call.tenant = call.tenant == 0 && !call.payer.usesSpareCapacity() ? disk.id() : call.tenant;
    links.submitToSource(call);
    return Futures.onOwnThread(timers, call.result());
  }

  CompletableFuture<?> copyToClones(long snapshot, long offset, long length) {
    return Futures.onOwnThread(timers, links.copyToClones(snapshot, offset, length))
        .thenCompose(IoFailure::unlessOk);
  }

  /** Fails if this gateway has been fenced off. It is for a request that needs no other I/O. */
  CompletableFuture<?> confirmOwnership(Transfer.Payment payment, long bytes) {
    Call probe = new Call(Op.PROBE, 0, Pool.SECTOR_BYTES);
    payment.charge(probe, bytes);

    return send(probe, Slots.FIRST);
  }

  CompletableFuture<byte[]> read(long storeOffset, int length, Payer payer) {
    return read(Call.read(storeOffset, length), Slots.FIRST, payer);
  }

  /** Sends a read, returns its bytes, and releases its buffer. */
  CompletableFuture<byte[]> read(Call call, int place, Payer payer) {
    return call.sendTo(layerOf(place), payer)
        .thenApply(_ -> ByteBufUtil.getBytes(call.data, 0, (int) call.length))
        .whenComplete((_, _) -> call.data.release());
  }

  CompletableFuture<?> write(long storeOffset, byte[] bytes, Payer payer, boolean fua) {
    return write(storeOffset, IoBuffers.allocate(bytes.length).setBytes(0, bytes), payer, fua);
  }

  /** Writes all of a buffer to the store, and releases the buffer. */
  CompletableFuture<?> write(long storeOffset, ByteBuf buffer, Payer payer, boolean fua) {
    Call write = new Call(Op.WRITE, storeOffset, buffer.capacity()).with(buffer, 0);
    write.fua = fua;
    return write.sendTo(layerOf(Slots.FIRST), payer).whenComplete((_, _) -> buffer.release());
  }

  /** Returns whether a failure may be the store's alone, while the disk itself can be written. */
  static boolean isOfTheStore(Throwable thrown) {
    IoStatus status = IoFailure.statusOf(thrown);
    return status == IoStatus.NO_SPACE || status == IoStatus.MEDIUM_ERROR;
  }
}
