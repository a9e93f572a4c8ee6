package io.sarsen.volume.snapshot;

import static java.util.Objects.requireNonNull;

import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.snapshot.SnapshotList.Snapshot;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import io.sarsen.volume.steps.Timers;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/**
 * Brings an open store in line with the catalog. It first makes what an earlier owner left stable,
 * and then carries out fills and takes snapshots, one at a time. What fails is tried again.
 */
final class StoreWorker {
  private static final long TICK_NS = 250_000_000;
  private static final long RETRY_NS = 1_000_000_000;

  private final SnapshotStore store;
  private final Timers timers;

  /** Slots that some copy holds wrongly, with what they should hold. */
  private Map<Integer, byte[]> repairs = Map.of();

  /** Completes once what was read from the store is stable. Null before the first try. */
  private @Nullable CompletableFuture<?> writable;

  /** The snapshot that is being taken, or the fill that is being carried out. */
  private CompletableFuture<?> work = Futures.DONE;

  private long pausedUntilNs;

  StoreWorker(SnapshotStore store) {
    this.store = store;
    timers = store.timers;
    pausedUntilNs = timers.nowNs();
  }

  /**
   * Has a new store take writes at once, and its first snapshot once the disk's earlier writes have
   * ended.
   */
  void beginEmpty(CompletableFuture<?> earlierWrites) {
    writable = Futures.DONE;
    work = earlierWrites;
    Futures.onEnd(work, _ -> advance());
  }

  /** Has these slots written again before the store takes writes. */
  void repairFirst(Map<Integer, byte[]> slots) {
    repairs = slots;
  }

  void keepTicking() {
    timers.schedule(
        TICK_NS,
        () -> {
          if (!store.io.isClosed()) {
            keepTicking();
            advance();
          }
        });
  }

  /** Ends the pause that follows a failure. */
  void endPause() {
    pausedUntilNs = timers.nowNs();
  }

  boolean isIdle() {
    return work.isDone();
  }

  boolean isWritable() {
    return writable != null && writable.state() == Future.State.SUCCESS;
  }

  /**
   * Returns the step that must succeed before any write goes on. After a failure it starts another
   * try.
   */
  CompletableFuture<?> writable() {
    if (writable == null || writable.isCompletedExceptionally()) {
      Fill fill = store.fill();
      CompletableFuture<?> stable =
          store
              .io
              .flush()
              .thenCompose(_ -> repair())
              .thenCompose(_ -> Futures.unless(fill == null, () -> requireNonNull(fill).begin()))
              .thenCompose(_ -> store.headers.commits.join(true));
      writable = Futures.recover(stable, store.removal::doWithoutHeader);
      Futures.onEnd(
          writable,
          status -> {
            if (status == IoStatus.OK) {
              timers.execute(this::advance);
            }
          });
    }
    return writable;
  }

  /**
   * Does as {@link #writable}, but fails no write for good because of a try that began before the
   * write came.
   */
  CompletableFuture<?> writableFromNow() {
    boolean underWay = writable != null && !writable.isDone();
    return Futures.recover(
        writable(),
        thrown ->
            underWay && IoFailure.statusOf(thrown) != IoStatus.UNAVAILABLE
                ? writable()
                : CompletableFuture.failedFuture(thrown));
  }

  /** Starts whatever is due. */
  void advance() {
    store.space.advance();
    if (store.io.isClosed() || timers.nowNs() - pausedUntilNs < 0) {
      return;
    }
    if (isWritable()) {
      store.removal.followCatalog();
    }
    if (!isWritable() || store.headers.commits.hasFailed() || store.log.commits.hasFailed()) {
      retry();
      return;
    }
    store.log.extendAhead();
    if (work.isDone()) {
      startWork();
    }
    if (store.fill() == null) {
      store.housekeeping.tick();
    }
  }

  private void retry() {
    pausedUntilNs = timers.nowNs() + (writable == null ? 0 : RETRY_NS);
    if (!isWritable()) {
      var _ = writable();
    } else if (store.headers.commits.hasFailed()) {
      var _ = Futures.recover(store.headers.commits.join(true), store.removal::doWithoutHeader);
    } else {
      var _ = store.log.commits.join(true);
    }
  }

  private void startWork() {
    Fill fill = store.fill();
    Optional<Snapshot> unfinished =
        store.snapshots.all().stream().filter(each -> !each.flushed && !each.leaving).findFirst();
    Optional<StoreSpec.Wanted> next =
        store.spec().snapshots().stream().filter(store.headers::isToBeTaken).findFirst();
    if (fill != null) {
      work = fill.run().thenCompose(_ -> store.endFill(fill));
    } else if (unfinished.isPresent()) {
      work = stabilize(unfinished.get());
    } else if (next.isPresent() && store.era() < GrainIndex.PRESENT - 1) {
      Snapshot snapshot = store.beginEra(next.get().id());
      work = store.writes.earlierErasEnded().thenCompose(_ -> stabilize(snapshot));
    } else {
      return;
    }
    Futures.onEnd(
        work,
        status -> {
          if (fill != null) {
            fill.failure = status == IoStatus.OK ? null : fill.describe(status);
          }
          pausedUntilNs = timers.nowNs() + (status == IoStatus.OK ? 0 : RETRY_NS);
          timers.execute(this::advance);
        });
  }

  /**
   * Flushes the writes before a snapshot, which may only be in a cache, and then lists it in a
   * header.
   */
  private CompletableFuture<?> stabilize(Snapshot snapshot) {
    return store
        .io
        .flush()
        .thenCompose(
            _ -> {
              snapshot.flushed = true;
              store.headers.neverTakeAgain(snapshot);
              store.headers.commits.onceStable(() -> snapshot.taken = true);
              return store.headers.commits.join(true);
            });
  }

  /**
   * Writes the damaged slots again. They get what the good copies hold, so a torn write does no
   * harm.
   */
  private CompletableFuture<?> repair() {
    return Futures.all(
            repairs.entrySet().stream()
                .map(
                    each ->
                        store.io.write(
                            Slots.offsetOf(each.getKey()), each.getValue(), Payer.COPY_OUT))
                .toList())
        .thenRun(() -> repairs = Map.of());
  }
}
