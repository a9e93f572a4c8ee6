package io.sarsen.volume;

import static java.util.Objects.requireNonNull;

import io.netty.channel.EventLoop;
import io.sarsen.domain.disk.Extent;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.mapping.Column;
import io.sarsen.volume.mapping.ExtentMap;
import io.sarsen.volume.mirror.ColumnRequest;
import io.sarsen.volume.mirror.ReplicaIo;
import io.sarsen.volume.queue.FlowHandle;
import io.sarsen.volume.queue.PoolQueue;
import io.sarsen.volume.queue.SubRequest;
import java.util.ArrayDeque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One replica, reached through level 1 of its pool. It belongs to the disk's loop. */
@SuppressWarnings("FutureReturnValueIgnored") // These futures carry failure as a status.
final class FlowIo implements ReplicaIo {
  private static final int MAX_IDLE_PARTS = 64;

  final FlowHandle flow;
  private final PoolQueue queue;
  private final EventLoop loop;
  private final Supplier<CompletableFuture<?>> earlierRequests;

  private final ArrayDeque<Part> idle = new ArrayDeque<>();
  private ExtentMap data = new ExtentMap(List.of());
  private ExtentMap bitmap = data;

  /** The flow for work on spare capacity, while there is any. */
  private @Nullable CompletableFuture<FlowHandle> background;

  private int backgroundWeight;
  private int inBackground;
  private boolean restDue;
  private RequestGeneration generation = new RequestGeneration();
  private @Nullable CompletableFuture<?> closed;

  /** The disk's earlier requests may be using the flow directly. */
  FlowIo(FlowHandle flow, EventLoop loop, Supplier<CompletableFuture<?>> earlierRequests) {
    this.flow = flow;
    this.loop = loop;
    this.earlierRequests = earlierRequests;
    queue = flow.queue();
  }

  CompletableFuture<Void> follow(Column place, @Nullable Extent bitmapExtent, List<Extent> vacant) {
    data = new ExtentMap(place.extents(), vacant);
    bitmap = new ExtentMap(bitmapExtent == null ? List.of() : List.of(bitmapExtent));
    return place.applyTo(flow);
  }

  @Override
  public void submit(ColumnRequest request) {
    if (closed != null) {
      loop.execute(() -> request.complete(IoStatus.UNAVAILABLE));
      return;
    }
    Parts parts = new Parts(request);
    if (!parts.spare) {
      parts.start(flow);
    } else if (request.op == Op.FLUSH) {
      queue.flushInBackground().thenAcceptAsync(parts::end, loop);
    } else {
      backgroundFlow(request.purpose == ColumnRequest.Purpose.REBUILD ? queue.rebuildWeight() : 1)
          .thenAcceptAsync(parts::start, loop);
    }
  }

  @Override
  public void ping(Consumer<IoStatus> onAnswer) {
    queue.ping().thenAcceptAsync(onAnswer, loop);
  }

  @Override
  public long writeLosses() {
    return queue.pool().writeLosses();
  }

  @Override
  public long confirmedAtNs(long nowNs) {
    return queue.pool().confirmedAtNs(nowNs);
  }

  @Override
  public boolean isShared() {
    return queue.pool().isShared();
  }

  @Override
  public boolean isStuck(long nowNs) {
    return queue.isStuck(nowNs);
  }

  @Override
  public void rest() {
    if (background != null && inBackground == 0) {
      background.thenCompose(FlowHandle::close);
      background = null;
    }
  }

  @Override
  public CompletableFuture<?> close() {
    if (closed == null) {
      closed =
          CompletableFuture.allOf(earlierParts(), earlierRequests.get())
              .thenComposeAsync(
                  _ -> {
                    rest();
                    return flow.close();
                  },
                  loop);
    }
    return closed;
  }

  /** Completes once the requests that it has now have ended. */
  CompletableFuture<?> earlierParts() {
    RequestGeneration earlier = generation;
    generation = earlier.next();
    return earlier.answered();
  }

  /** An idle flow still counts when spare capacity is shared out. */
  private void restSoon() {
    if (!restDue) {
      restDue = true;
      new LoopTimers(loop)
          .schedule(
              TimeUnit.SECONDS.toNanos(1),
              () -> {
                restDue = false;
                rest();
              });
    }
  }

  private CompletableFuture<FlowHandle> backgroundFlow(int weight) {
    Contract contract = Contract.BEST_EFFORT.withWeight(weight);
    if (background == null) {
      background = FlowHandle.open(queue, 0, contract, 0);
    } else if (weight != backgroundWeight) {
      background.thenAccept(opened -> opened.change(contract, 0));
    }
    backgroundWeight = weight;
    return background;
  }

  /** A sub-request is large, and a read's is used again. */
  private final class Part implements SubRequest.Owner {
    final SubRequest sub = new SubRequest(this, loop);
    @Nullable Parts whole;

    @Override
    public void subRequestDone(SubRequest done, IoStatus outcome) {
      Parts parts = requireNonNull(whole);
      whole = null;
      parts.done(done, outcome);
      if (parts.request.timingIsBorrowed && idle.size() < MAX_IDLE_PARTS) {
        idle.push(this);
      }
    }
  }

  /** One request, split at the ends of extents. */
  private final class Parts {
    final boolean spare;
    private final ColumnRequest request;
    private final RequestGeneration own = generation;
    private IoStatus status = IoStatus.OK;
    private int pending;

    Parts(ColumnRequest request) {
      this.request = request;
      spare = request.isSpare();
      request.data.retain();
      own.enter();
      inBackground += spare ? 1 : 0;
    }

    void start(FlowHandle through) {
      ExtentMap map = request.purpose == ColumnRequest.Purpose.BITMAP ? bitmap : data;
      long done = 0;
      do {
        long at = request.offset + done;
        int extent = map.find(at);
        long length = Math.min(request.length - done, map.bytesLeft(extent, at));
        if (request.op != Op.FLUSH && map.isVacant(extent)) {
          passOver((int) done, length);
          done += length;
          continue;
        }
        Part part = idle.isEmpty() ? new Part() : idle.pop();
        part.whole = this;
        SubRequest sub = part.sub;
        sub.op = request.op;
        sub.offset = request.op == Op.FLUSH ? 0 : map.poolOffset(extent, at);
        sub.length = length;
        sub.data = request.data;
        sub.dataIndex = request.dataIndex + (int) done;
        sub.fua = request.fua;
        sub.firstWrite = request.firstWrite;
        sub.portion =
            request.length == 0 ? request.portion : request.portion * length / request.length;
        sub.waitedNs = request.waitedNs;
        done += sub.length;
        pending++;
        sub.start(through);
      } while (done < request.length && request.op != Op.PROBE);
      if (pending == 0) {
        loop.execute(() -> end(IoStatus.OK));
      }
    }

    /** What a snapshot store has given back is a hole to the mirror, and stays one. */
    private void passOver(int index, long length) {
      request.mapped = false;
      request.runBytes = length;
      if (request.op == Op.READ) {
        request.data.setZero(request.dataIndex + index, (int) length);
      }
    }

    void done(SubRequest sub, IoStatus outcome) {
      status = status == IoStatus.OK ? outcome : status;
      if (--pending == 0) {
        request.mapped = sub.mapped;
        request.runBytes = sub.runBytes;
        request.timing = sub.timing();
        end(status);
      }
    }

    void end(IoStatus outcome) {
      request.data.release();
      inBackground -= spare ? 1 : 0;
      if (spare && inBackground == 0) {
        restSoon();
      }
      own.leave();
      request.complete(outcome);
    }
  }
}
