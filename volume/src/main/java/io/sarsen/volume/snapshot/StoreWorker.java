package io.sarsen.volume.snapshot;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.storage.IoStatus;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import io.sarsen.volume.steps.Timers;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Brings an open store in line with the catalog. It first makes what an earlier owner left stable,
 * and then takes snapshots and starts the background work that is due. What fails is tried again.
 */
final class StoreWorker {
  private static final long TICK_NS = 250_000_000;
  private static final long RETRY_NS = 1_000_000_000;

  /** Work of one kind. One runs at a time, and after a failure none for a while. */
  private final class Job {
    private boolean running;
    private long pausedUntilNs = timers.nowNs();

    void start(Supplier<CompletableFuture<?>> work) {
      if (!running && timers.nowNs() - pausedUntilNs >= 0) {
        running = true;
        CompletableFuture<?> started = Futures.attempt(work);
        boolean immediate = started.isDone();
        Futures.onEnd(
            started,
            status -> {
              running = false;
              pausedUntilNs = timers.nowNs() + (status == IoStatus.OK ? 0 : RETRY_NS);
              if (!immediate) {
                advanceSoon();
              }
            });
      }
    }
  }

  private final SnapshotStore store;
  private final Timers timers;
  private final Runnable reload;
  private final Job opening;
  private final Job snapshotting;
  private final Job filling;
  private final Job checkpointing;
  private final Job resizing;

  /** Completes once what was read from the store is stable. Null before the first try. */
  private @Nullable CompletableFuture<?> writable;

  /** The requests that went past a new store. Null if the store was read. */
  private @Nullable CompletableFuture<?> earlierRequests;

  private final long openedAtNs;
  private boolean distrusted;
  private boolean writesWait;
  private boolean advanceDue;

  StoreWorker(SnapshotStore store, Runnable reload) {
    this.store = store;
    this.reload = reload;
    timers = store.timers;
    openedAtNs = timers.nowNs();
    opening = new Job();
    snapshotting = new Job();
    filling = new Job();
    checkpointing = new Job();
    resizing = new Job();
  }

  /** Has a new store take no snapshot before the disk's earlier requests have ended. */
  void beginEmpty(CompletableFuture<?> earlier) {
    earlierRequests = earlier;
  }

  void keepTicking() {
    timers.schedule(
        TICK_NS,
        () -> {
          if (!store.io.isClosed()) {
            keepTicking();
            tick();
          }
        });
  }

  /** Ends the pauses that follow a lack of room. */
  void endPause() {
    Stream.of(opening, filling, checkpointing).forEach(job -> job.pausedUntilNs = timers.nowNs());
  }

  boolean isIdle() {
    return Stream.of(opening, snapshotting, filling, resizing).noneMatch(job -> job.running)
        && store.checkpoints.commits.isIdle()
        && store.headers.commits.isIdle();
  }

  boolean isWritable() {
    return writable != null && writable.state() == Future.State.SUCCESS;
  }

  /** Returns whether writes may go on. Those to a new store of a plain disk need nothing of it. */
  boolean takesWrites() {
    return isWritable()
        || (earlierRequests != null && !store.spec().thin() && store.fill.isComplete());
  }

  /** Returns whether a clone has copied its source, and has no read of that under way. */
  boolean hasFilled() {
    return store.fill.isComplete() && !filling.running;
  }

  /** Returns the oldest snapshot that the disk has yet to be cut for. */
  Optional<StoreSpec.Wanted> nextToTake() {
    return store.spec().snapshots().stream()
        .filter(each -> store.headers.isToBeTaken(each) && store.views.find(each.id()).isEmpty())
        .findFirst();
  }

  /** Has the store read again, but not soon after it was read. Until then it takes no write. */
  void reload() {
    if (distrusted || store.io.isClosed()) {
      return;
    }
    distrusted = true;
    long waitNs = isWritable() ? 0 : Math.max(0, openedAtNs + RETRY_NS - timers.nowNs());
    if (waitNs == 0) {
      store.io.close();
    }
    timers.schedule(waitNs, reload);
  }

  /**
   * Returns the step that must succeed before any write goes on. After a failure it tries again.
   */
  CompletableFuture<?> writable() {
    if (writable == null || writable.isCompletedExceptionally()) {
      CompletableFuture<?> stable =
          requireNonNullElse(earlierRequests, Futures.DONE)
              .thenCompose(_ -> store.settler.flush())
              .thenCompose(_ -> IoFailure.unlessOk(distrusted ? IoStatus.UNAVAILABLE : IoStatus.OK))
              .thenCompose(_ -> store.settler.settle())
              .thenCompose(_ -> store.journal.space.format())
              .thenCompose(_ -> writeHeader());
      writable = Futures.recover(stable, this::notWritable);
      Futures.onEnd(writable, _ -> advanceSoon());
    }
    return writable;
  }

  /** Does as {@link #writable}, but fails no write for good because of an earlier try. */
  CompletableFuture<?> writableFromNow() {
    writesWait = true;
    boolean underWay = writable != null && !writable.isDone();
    return Futures.recover(
        writable(),
        thrown ->
            underWay && IoFailure.statusOf(thrown) != IoStatus.UNAVAILABLE
                ? writable()
                : CompletableFuture.failedFuture(thrown));
  }

  void advanceSoon() {
    if (!advanceDue) {
      advanceDue = true;
      timers.execute(
          () -> {
            advanceDue = false;
            advance();
          });
    }
  }

  /** Starts whatever is due. */
  void advance() {
    if (store.io.isClosed()) {
      return;
    }
    if (!isWritable()) {
      // A full store of format 1 gets room for its map from the snapshots that it leaves out.
      if (store.headers.needsCheckpoint()
          && store.views.snapshots().stream().anyMatch(each -> !store.isNeeded(each.id))) {
        reload();
      }
      opening.start(this::writable);
      return;
    }
    store.removal.followCatalog();
    store.space.advance();
    var _ = store.sweep.advance();
    if (store.headers.commits.hasFailed()) {
      opening.start(this::writeHeader);
    } else {
      snapshotting.start(this::takeSnapshots);
    }
    if (!store.fill.isComplete() && !store.spec().thin()) {
      filling.start(this::fill);
    }
    if (store.slots.limit() > 0 && store.checkpoints.isDue()) {
      checkpointing.start(store.checkpoints.commits::join);
    }
  }

  private void tick() {
    store.pages.trim();
    if (isWritable()) {
      store.settler.tick();
      store.holds.release();
      store.merger.tick();
      store.space.wakeSoon();
      if (store.slots.limit() > 0) {
        resizing.start(store.journal.space::resize);
      }
    }
    advance();
  }

  private CompletableFuture<?> writeHeader() {
    return store.headers.needsCheckpoint()
        ? store.checkpoints.commits.join()
        : Futures.recover(store.headers.commits.join(), store.removal::doWithoutHeader);
  }

  private CompletableFuture<?> notWritable(Throwable thrown) {
    if (!StoreIo.isOfTheStore(thrown)) {
      return CompletableFuture.failedFuture(thrown);
    }
    IoStatus status = IoFailure.statusOf(thrown);
    boolean full = status == IoStatus.NO_SPACE;
    store.warning.raise(
        "Writes may wait, since the store of its snapshots cannot be written: its pool %s.%s"
            .formatted(status.describe(), full ? " Delete a snapshot, or make room there." : ""));
    if (full
        && writesWait
        && store.headers.needsCheckpoint()
        && store.spec().exhausted()
        && store.slots.free() < JournalSpace.MIN_SLOTS + store.checkpoints.slotsNeeded()) {
      store.removal.giveUpThroughCatalog();
    }
    return IoFailure.of(IoStatus.UNAVAILABLE);
  }

  private CompletableFuture<?> fill() {
    return store
        .fill
        .run()
        .whenComplete(
            (_, thrown) ->
                store.fill.failure =
                    thrown == null ? null : store.fill.describe(IoFailure.statusOf(thrown)));
  }

  /** Cuts the disk if a snapshot is due, flushes the writes before, and lists it in a header. */
  private CompletableFuture<?> takeSnapshots() {
    nextToTake().filter(next -> !next.grouped()).ifPresent(next -> store.views.cut(next.id()));
    List<Snapshot> cut =
        store.views.snapshots().stream()
            .filter(each -> !each.flushed && !each.leaving && !each.held)
            .toList();
    if (cut.isEmpty()) {
      return Futures.DONE;
    }
    return store
        .writes
        .drained()
        .thenCompose(_ -> store.journal.writeAll())
        .thenCompose(_ -> store.settler.flush())
        .thenCompose(
            _ -> {
              for (Snapshot snapshot : cut) {
                snapshot.flushed = true;
                store.headers.neverTakeAgain(snapshot);
                store.headers.commits.onceStable(() -> snapshot.taken = true);
              }
              return store.headers.commits.join();
            });
  }
}
