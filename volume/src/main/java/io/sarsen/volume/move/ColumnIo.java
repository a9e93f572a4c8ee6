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

/** The source or the destination of a move, addressed as the column is, through one seat. */
final class ColumnIo {

  /** How a request ended. A probe also gives the length of the hole or the data at its start. */
  record Answer(IoStatus status, long holeBytes, long dataBytes) {

    static final Answer OK = new Answer(IoStatus.OK, 0, 0);

    boolean ok() {
      return status == IoStatus.OK;
    }

    Answer and(Answer other) {
      return ok() ? other : this;
    }
  }

  private final FlowHandle flow;
  private final ExtentMap map;
  private final EventLoop home;
  private final Map<SubRequest, CompletableFuture<Answer>> outstanding = new HashMap<>();
  private boolean closed;

  ColumnIo(FlowHandle flow, List<Extent> extents, EventLoop home) {
    this.flow = flow;
    this.map = new ExtentMap(extents);
    this.home = home;
  }

  FlowHandle flow() {
    return flow;
  }

  long sizeBytes() {
    return map.sizeBytes();
  }

  /** For a request that carries no data. */
  CompletableFuture<Answer> submit(Op op, long offset, long length) {
    return submit(op, offset, length, Unpooled.EMPTY_BUFFER, 0, false);
  }

  /** Keeps a reference to the buffer, so its owner need not wait for the answer to release it. */
  CompletableFuture<Answer> submit(
      Op op, long offset, long length, ByteBuf data, int dataIndex, boolean fua) {
    CompletableFuture<Answer> all = CompletableFuture.completedFuture(Answer.OK);
    long done = 0;
    do {
      int extent = map.find(offset + done);
      SubRequest piece = new SubRequest(this::pieceDone, home);
      piece.op = op;
      piece.offset = op == Op.FLUSH ? 0 : map.poolOffset(extent, offset + done);
      piece.length = Math.min(length - done, map.bytesLeft(extent, offset + done));
      piece.data = data;
      piece.dataIndex = dataIndex + (int) done;
      piece.fua = fua;
      done += piece.length;
      all = all.thenCombine(start(piece), Answer::and);
    } while (done < length && op != Op.PROBE);
    data.retain();
    return all.whenComplete((_, _) -> data.release());
  }

  /** Gives up what still waits, and leaves the lane once the pool has answered the rest. */
  CompletableFuture<Void> close() {
    closed = true;
    outstanding.keySet().forEach(SubRequest::hurry);
    return allOf(outstanding.values().toArray(CompletableFuture<?>[]::new))
        .thenCompose(_ -> flow.close());
  }

  private CompletableFuture<Answer> start(SubRequest piece) {
    CompletableFuture<Answer> answer = new CompletableFuture<>();
    if (closed) {
      home.execute(() -> answer.complete(new Answer(IoStatus.UNAVAILABLE, 0, 0)));
    } else {
      outstanding.put(piece, answer);
      piece.start(flow);
    }
    return answer;
  }

  private void pieceDone(SubRequest piece, IoStatus status) {
    requireNonNull(outstanding.remove(piece))
        .complete(
            piece.mapped
                ? new Answer(status, 0, piece.runBytes)
                : new Answer(status, piece.runBytes, 0));
  }
}
