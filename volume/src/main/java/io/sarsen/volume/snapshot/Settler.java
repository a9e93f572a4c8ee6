package io.sarsen.volume.snapshot;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Layer;
import io.sarsen.storage.Part;
import io.sarsen.storage.Parts;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.GroupCommit;
import io.sarsen.volume.steps.IoFailure;
import java.util.concurrent.CompletableFuture;

/**
 * Makes the journal's records final. A record is written beside its data, so after a crash it is
 * believed only if the data has its checksums. That would drop a good record whose data had been
 * overwritten since. So its blocks stay as they are until it is <em>settled</em>: a flush has
 * followed it, and a witness of that flush is stable, so that recovery no longer checks it.
 *
 * <p>A host's own flushes settle records at no cost. Without them this class flushes.
 */
final class Settler {
  /** It bounds the data that recovery reads. Writes wait beyond it. */
  private static final int MAX_UNSETTLED = 8192;

  /** No machine loses power and comes back in less time. */
  private static final long TRUSTED_NS = 1_000_000_000;

  private final SnapshotStore store;
  private final GroupCommit rounds = new GroupCommit(this::round);
  private final Parts<Flush> parts = new Parts<>(Flush::new);
  private long settled;
  private long lastAtTick;
  private long flushes;

  /** Counts the times that records were added, and the same when the last good flush began. */
  private long additions;

  private long additionsFlushed;
  private long unflushedSinceNs;

  Settler(SnapshotStore store) {
    this.store = store;
  }

  long settled() {
    return settled;
  }

  /** Counts the flushes that have begun. */
  long flushes() {
    return flushes;
  }

  boolean isSettled() {
    return settled >= store.journal.last() && !store.journal.isStale();
  }

  boolean isFull() {
    return store.journal.last() - settled >= MAX_UNSETTLED;
  }

  /** Returns whether background work should leave the rest of the room to hosts. */
  boolean isBusy() {
    return store.journal.last() - settled >= MAX_UNSETTLED / 4;
  }

  /** Returns a step that ends once the records so far are settled. */
  CompletableFuture<?> settle() {
    return settle(store.journal.last(), store.journal.isStale());
  }

  /** Returns whether the map may have records for some bytes that are not settled. */
  boolean isUnsettled(long offset, long length) {
    return !store.worker.isWritable() || store.holds.touch(offset, length);
  }

  /**
   * Confirms what has just been read of some bytes, or else has the map read again. The store may
   * have a write that has failed, or have lost one with the power while the read was under way.
   *
   * @param live false for a snapshot, which was taken only once failed writes had been withdrawn
   */
  CompletableFuture<?> confirmRead(long offset, long length, boolean live) {
    boolean stale = live && store.journal.isStale() && store.worker.isWritable();
    boolean unflushedForLong =
        additions != additionsFlushed && store.timers.nowNs() - unflushedSinceNs > TRUSTED_NS;
    if (!(stale || unflushedForLong) || !isUnsettled(offset, length)) {
      return Futures.DONE;
    }
    return Futures.recover(
        stale ? settle() : flush(),
        thrown ->
            store.io.isClosed()
                ? IoFailure.of(IoStatus.UNAVAILABLE)
                : CompletableFuture.failedFuture(thrown));
  }

  /** Notes that the map has records which may only be in a cache. */
  void noteUnflushed() {
    if (additions++ == additionsFlushed) {
      unflushedSinceNs = store.timers.nowNs();
    }
  }

  /** Notes that records have ended, and starts settling if many wait for it. */
  void recordsAdded() {
    noteUnflushed();
    if (isBusy() && rounds.isIdle()) {
      var _ = rounds.join();
    }
  }

  /** Starts settling if some record has waited since the last call. */
  void tick() {
    if ((settled < lastAtTick || store.journal.isStale()) && rounds.isIdle()) {
      var _ = rounds.join();
    }
    lastAtTick = store.journal.last();
  }

  void settledUpTo(long sequence) {
    settled = Math.max(settled, sequence);
    store.holds.release();
  }

  /** Passes a host's flush on, and learns from it. */
  void start(IoRequest flush) {
    parts.of(flush).begin();
  }

  CompletableFuture<?> flush() {
    return new Call(Op.FLUSH, 0, 0).sendTo(Layer.of(store.timers, this::start), Payer.METADATA);
  }

  private CompletableFuture<?> settle(long upTo, boolean evenSo) {
    return settled >= upTo && !evenSo
        ? Futures.DONE
        : rounds.join().thenCompose(_ -> settle(upTo, false));
  }

  private CompletableFuture<?> round() {
    return store
        .journal
        .writeAll()
        .thenCompose(_ -> flush())
        .thenCompose(
            _ -> {
              long witness = store.journal.flushed();
              return Futures.unless(
                  settled >= witness,
                  () -> store.journal.writeEmpty(true).thenRun(() -> settledUpTo(witness)));
            })
        .whenComplete((_, thrown) -> checkForLoss(IoFailure.statusOf(thrown)));
  }

  /** A pool that has failed may have lost what was not flushed, and only recovery can tell. */
  private void checkForLoss(IoStatus status) {
    if (status == IoStatus.FAILED && store.journal.flushed() < store.journal.last()) {
      store.worker.reload();
    }
  }

  private final class Flush extends Part {
    private long written;
    private long witnessed;
    private long additionsBefore;
    private long beganNs;

    void begin() {
      flushes++;
      additionsBefore = additions;
      beganNs = store.timers.nowNs();
      written = store.journal.written();
      witnessed = store.journal.witnessed();
      store.io.layerOf(Place.HOME).submit(this);
    }

    @Override
    protected IoStatus ended(IoStatus status) {
      if (status == IoStatus.OK && additionsBefore >= additionsFlushed) {
        additionsFlushed = additionsBefore;
        unflushedSinceNs = beganNs;
      }
      if (status == IoStatus.OK) {
        store.journal.flushedUpTo(written);
        settledUpTo(witnessed);
      }
      checkForLoss(status);
      return status;
    }
  }
}
