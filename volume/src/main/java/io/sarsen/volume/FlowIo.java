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
  private final CompletableFuture<@Nullable Void> drained = new CompletableFuture<>();
  private final ArrayDeque<Part> idle = new ArrayDeque<>();
  private ExtentMap data = new ExtentMap(List.of());
  private ExtentMap bitmap = data;

  /** The flow for work on spare capacity, while there is any. */
  private @Nullable CompletableFuture<FlowHandle> background;

  private int backgroundWeight;
  private int inBackground;
  private int outstanding;
  private @Nullable CompletableFuture<?> closed;

  /** The disk's earlier requests may be using the flow directly. */
  FlowIo(FlowHandle flow, EventLoop loop, Supplier<CompletableFuture<?>> earlierRequests) {
    this.flow = flow;
    this.loop = loop;
    this.earlierRequests = earlierRequests;
    queue = flow.queue();
  }

  CompletableFuture<Void> follow(Column place, @Nullable Extent bitmapExtent) {
    data = new ExtentMap(place.extents());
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
          CompletableFuture.allOf(drained, earlierRequests.get())
              .thenComposeAsync(
                  _ -> {
                    rest();
                    return flow.close();
                  },
                  loop);
      if (outstanding == 0) {
        drained.complete(null);
      }
    }
    return closed;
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
    private IoStatus status = IoStatus.OK;
    private int pending;

    Parts(ColumnRequest request) {
      this.request = request;
      spare =
          request.purpose == ColumnRequest.Purpose.REBUILD
              || request.purpose == ColumnRequest.Purpose.BACKGROUND;
      request.data.retain();
      outstanding++;
      inBackground += spare ? 1 : 0;
    }

    void start(FlowHandle through) {
      ExtentMap map = request.purpose == ColumnRequest.Purpose.BITMAP ? bitmap : data;
      long done = 0;
      do {
        long at = request.offset + done;
        int extent = map.find(at);
        Part part = idle.isEmpty() ? new Part() : idle.pop();
        part.whole = this;
        SubRequest sub = part.sub;
        sub.op = request.op;
        sub.offset = request.op == Op.FLUSH ? 0 : map.poolOffset(extent, at);
        sub.length = Math.min(request.length - done, map.bytesLeft(extent, at));
        sub.data = request.data;
        sub.dataIndex = request.dataIndex + (int) done;
        sub.fua = request.fua;
        done += sub.length;
        pending++;
        sub.start(through);
      } while (done < request.length && request.op != Op.PROBE);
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
      if (--outstanding == 0 && closed != null) {
        drained.complete(null);
      }
      request.complete(outcome);
    }
  }
}
