package io.sarsen.volume.snapshot;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.FirstWrite;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.pool.TokenBucket;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Layer;
import io.sarsen.storage.Part;
import io.sarsen.storage.Parts;
import io.sarsen.storage.Payer;
import io.sarsen.storage.RangeLock;
import io.sarsen.volume.steps.Futures;
import java.util.concurrent.CompletableFuture;

/**
 * A disk's writes and unmaps, while it has a store. Each belongs to the era in which it came. So a
 * snapshot holds just those that came before it, and taking one stops nothing: only a write to a
 * grain that an earlier era is still writing has to wait.
 */
final class WritePath {
  private final SnapshotStore store;
  private final Layer below;
  private final Parts<Write> parts = new Parts<>(Write::new);

  /** Holds the grains of each write under way, with its era as the group. */
  private final RangeLock<Object> lock = new RangeLock<>();

  /** Says which first writes are in contract. */
  private final TokenBucket tokens;

  /** Counts the first writes under way that are not in contract. They hold up the others. */
  private int excess;

  WritePath(SnapshotStore store, Layer below) {
    this.store = store;
    this.below = below;
    tokens = new TokenBucket(store.timers.nowNs());
  }

  void follow(Contract contract) {
    tokens.configure(contract.iops(), contract.burst(), store.timers.nowNs());
  }

  void start(IoRequest request) {
    parts.of(request).begin();
  }

  /** Returns a step that ends once the writes of earlier eras have ended. */
  CompletableFuture<?> earlierErasEnded() {
    return Futures.holding(lock, 0, Long.MAX_VALUE, store.era(), () -> Futures.DONE);
  }

  private final class Write extends Part {
    private final Runnable route = this::route;
    private final RangeLock<Object>.Claim rangeClaim = lock.newClaim(this, () -> guard(route));
    private int era;
    private boolean inExcess;

    void begin() {
      join();
      era = store.era();
      inExcess = false;
      GrainRange range = GrainRange.around(offset, length);
      if (rangeClaim.acquire(range.first(), range.count(), era)) {
        guard(route);
      }
    }

    @Override
    protected IoStatus ended(IoStatus status) {
      excess -= inExcess ? 1 : 0;
      rangeClaim.release();
      return status;
    }

    private void route() {
      if (CopyOut.isReady(store, GrainRange.around(offset, length), era)) {
        below.submit(this);
      } else if (op == Op.UNMAP) {
        Futures.answer(this, Unmapping.run(store, this, era));
      } else {
        copyOutFirst(GrainRange.around(offset, length));
      }
    }

    private void copyOutFirst(GrainRange range) {
      long sinceNs = store.timers.nowNs();
      // A write over a tombstone or during a fill takes more steps than the latency has room for.
      boolean covered =
          takeTokens(sinceNs)
              && excess == 0
              && store.fill() == null
              && range.grains().noneMatch(store.index::hasTombstone);
      Futures.onEnd(
          CopyOut.prepare(store, range, era, Payer.COPY_OUT),
          status -> {
            if (status != IoStatus.OK || store.io.isClosed()) {
              complete(status == IoStatus.OK ? IoStatus.UNAVAILABLE : status);
            } else {
              firstWrite = new FirstWrite(true, store.timers.nowNs() - sinceNs, covered);
              below.submit(this);
            }
          });
    }

    private boolean takeTokens(long nowNs) {
      Contract contract = store.spec().contract();
      double units = Math.max(1, (double) length / contract.ioSizeBytes());
      inExcess =
          !contract.snapshots() || units > contract.burst() || tokens.readyAtNs(units) > nowNs;
      if (inExcess) {
        excess++;
      } else {
        tokens.take(units, nowNs);
      }
      return !inExcess;
    }
  }
}
