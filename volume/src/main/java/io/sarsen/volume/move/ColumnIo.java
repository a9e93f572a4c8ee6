package io.sarsen.volume.move;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.allOf;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import io.sarsen.domain.disk.Extent;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.mapping.ExtentMap;
import io.sarsen.volume.queue.FlowHandle;
import io.sarsen.volume.queue.SubRequest;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** The source or the destination of a move, addressed as the column is, through one flow. */
final class ColumnIo {

  /** How a request ended. A probe also gives the length of the hole or the data at its start. */
  record Result(IoStatus status, long holeBytes, long dataBytes) {

    static final Result OK = new Result(IoStatus.OK, 0, 0);

    boolean ok() {
      return status == IoStatus.OK;
    }

    Result and(Result other) {
      return ok() ? other : this;
    }
  }

  private final FlowHandle flow;
  private final ExtentMap map;
  private final EventLoop diskLoop;
  private final Map<SubRequest, CompletableFuture<Result>> outstanding = new HashMap<>();
  private boolean closed;

  ColumnIo(FlowHandle flow, List<Extent> extents, EventLoop diskLoop) {
    this.flow = flow;
    this.map = new ExtentMap(extents);
    this.diskLoop = diskLoop;
  }

  FlowHandle flow() {
    return flow;
  }

  long sizeBytes() {
    return map.sizeBytes();
  }

  /** For a request that carries no data. */
  CompletableFuture<Result> submit(Op op, long offset, long length) {
    return submit(op, offset, length, Unpooled.EMPTY_BUFFER, 0, false);
  }

  /** Keeps a reference to the buffer, so its owner need not wait for the answer to release it. */
  CompletableFuture<Result> submit(
      Op op, long offset, long length, ByteBuf data, int dataIndex, boolean fua) {
    CompletableFuture<Result> all = CompletableFuture.completedFuture(Result.OK);
    long done = 0;
    do {
      int extent = map.find(offset + done);
      SubRequest sub = new SubRequest(this::subRequestDone, diskLoop);
      sub.op = op;
      sub.offset = op == Op.FLUSH ? 0 : map.poolOffset(extent, offset + done);
      sub.length = Math.min(length - done, map.bytesLeft(extent, offset + done));
      sub.data = data;
      sub.dataIndex = dataIndex + (int) done;
      sub.fua = fua;
      done += sub.length;
      all = all.thenCombine(start(sub), Result::and);
    } while (done < length && op != Op.PROBE);
    data.retain();
    return all.whenComplete((_, _) -> data.release());
  }

  /** Cancels what is queued, and closes the flow once the pool has answered the rest. */
  CompletableFuture<Void> close() {
    closed = true;
    outstanding.keySet().forEach(SubRequest::cancelAsync);
    return allOf(outstanding.values().toArray(CompletableFuture<?>[]::new))
        .thenCompose(_ -> flow.close());
  }

  private CompletableFuture<Result> start(SubRequest sub) {
    CompletableFuture<Result> result = new CompletableFuture<>();
    if (closed) {
      diskLoop.execute(() -> result.complete(new Result(IoStatus.UNAVAILABLE, 0, 0)));
    } else {
      outstanding.put(sub, result);
      sub.start(flow);
    }
    return result;
  }

  private void subRequestDone(SubRequest sub, IoStatus status) {
    requireNonNull(outstanding.remove(sub))
        .complete(
            sub.mapped ? new Result(status, 0, sub.runBytes) : new Result(status, sub.runBytes, 0));
  }
}
