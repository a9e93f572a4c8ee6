package io.sarsen.volume.snapshot;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.FirstWrite;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.pool.TokenBucket;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.Volume;
import io.sarsen.volume.VolumeRequest;
import io.sarsen.volume.snapshot.StoreIo.Payer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * A disk's writes and unmaps, while it has a store. Each belongs to the epoch in which it came. So
 * a snapshot holds just those that came before it, and taking one stops nothing: only a write to a
 * grain that an earlier epoch is still writing has to wait.
 */
final class WritePath {

  /** One that is under way. */
  private final class Write extends VolumeRequest {
    final VolumeRequest asked;
    final GrainRange range;
    final int epoch = store.epoch();
    int position;
    boolean excess;

    Write(VolumeRequest asked) {
      this.asked = asked;
      op = asked.op;
      offset = asked.offset;
      length = asked.length;
      data = asked.data;
      dataIndex = asked.dataIndex;
      fua = asked.fua;
      range = GrainRange.around(offset, length);
    }

    @Override
    public void complete(IoStatus status) {
      leave(this);
      asked.complete(status);
    }
  }

  private final SnapshotStore store;
  private final Volume disk;

  /** The disk's command windows bound these. */
  private final List<Write> underWay = new ArrayList<>();

  private final List<Write> earlier = new ArrayList<>();
  private List<Write> blocked = new ArrayList<>();
  private CompletableFuture<Boolean> earlierEnded = new CompletableFuture<>();

  /** Says which first writes are in contract. Those under way that are not hold up the others. */
  private final TokenBucket tokens;

  private int excess;

  WritePath(SnapshotStore store, Volume disk) {
    this.store = store;
    this.disk = disk;
    tokens = new TokenBucket(store.timers.nowNs());
  }

  void follow(Contract contract) {
    tokens.configure(contract.iops(), contract.burst(), store.timers.nowNs());
  }

  void submit(VolumeRequest request) {
    Write write = new Write(request);
    write.waitedNs = request.waitedNs;
    request.forwarded = write;
    write.position = underWay.size();
    underWay.add(write);
    start(write);
  }

  boolean cancel(VolumeRequest request) {
    if (request.forwarded instanceof Write write && disk.cancel(write)) {
      leave(write);
      return true;
    }
    return false;
  }

  /** A new epoch has begun. The result completes once the writes of the last have ended. */
  CompletableFuture<?> endEpoch() {
    earlier.addAll(underWay);
    earlierEnded = new CompletableFuture<>();
    return earlier.isEmpty() ? Futures.DONE : earlierEnded;
  }

  private void start(Write write) {
    try {
      route(write);
    } catch (RuntimeException e) {
      completeSoon(write, IoFailure.statusOf(e));
    }
  }

  private void completeSoon(Write write, IoStatus status) {
    store.timers.schedule(0, () -> write.complete(status));
  }

  private void route(Write write) {
    if (!earlier.isEmpty()
        && earlier.stream()
            .anyMatch(other -> other.epoch < write.epoch && other.range.overlaps(write.range))) {
      blocked.add(write);
    } else if (CopyOut.isReady(store, write.range, write.epoch)) {
      disk.submit(write);
    } else if (write.op == Op.UNMAP) {
      Futures.onEnd(Unmapping.run(store, write, write.epoch), write::complete);
    } else {
      copyOutFirst(write);
    }
  }

  private void copyOutFirst(Write write) {
    long sinceNs = store.timers.nowNs();
    boolean covered =
        takeTokens(write, sinceNs) && excess == 0 && store.fill() == null && !hasMarks(write.range);
    CompletableFuture<?> sent =
        CopyOut.prepare(store, write.range, write.epoch, Payer.COPY_OUT)
            .thenRun(
                () -> {
                  if (store.io.isClosed()) {
                    throw new IoFailure(IoStatus.UNAVAILABLE);
                  }
                  write.firstWrite = new FirstWrite(true, store.timers.nowNs() - sinceNs, covered);
                  disk.submit(write);
                });
    Futures.onEnd(
        sent,
        status -> {
          if (status != IoStatus.OK) {
            completeSoon(write, status);
          }
        });
  }

  /**
   * Writing where an unmap has left a mark takes further steps, which the latency has no room for.
   */
  private boolean hasMarks(GrainRange range) {
    return store.index.marks() > 0
        && range.grains().anyMatch(grain -> store.index.markOf(grain) != GrainIndex.NO_MARK);
  }

  private boolean takeTokens(Write write, long nowNs) {
    Contract contract = store.spec().contract();
    double units = Math.max(1, (double) write.length / contract.ioSizeBytes());
    write.excess =
        !contract.snapshots() || units > contract.burst() || tokens.readyAtNs(units) > nowNs;
    if (write.excess) {
      excess++;
    } else {
      tokens.take(units, nowNs);
    }
    return !write.excess;
  }

  private void leave(Write write) {
    write.asked.forwarded = null;
    excess -= write.excess ? 1 : 0;
    Write last = underWay.removeLast();
    if (last.position != write.position) {
      last.position = write.position;
      underWay.set(last.position, last);
    }
    if (!earlier.isEmpty() && earlier.remove(write)) {
      List<Write> waiting = blocked;
      blocked = new ArrayList<>();
      waiting.forEach(this::start);
      if (earlier.isEmpty()) {
        earlierEnded.complete(true);
      }
    }
  }
}
