package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.channel.EventLoop;
import io.sarsen.domain.disk.ChangedRanges;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Layer;
import io.sarsen.volume.Rates;
import io.sarsen.volume.Volume;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import io.sarsen.volume.steps.Timers;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A disk with its snapshots. While it has no store, every request goes straight through. The
 * methods that return a future may be called from any thread.
 */
public final class SnapshotVolume implements Volume {

  private static final long REOPEN_NS = 1_000_000_000;

  private final StoreContext context;
  private final Volume disk;
  private final Timers timers;
  private StoreOpener opener;
  private StoreSpec spec;
  private long drainedRevision;

  /** Null while it has none, and until it has been read. */
  private @Nullable SnapshotStore store;

  private @Nullable CompletableFuture<SnapshotStore> opening;
  private boolean closed;

  /** Takes over from an earlier owner. A restore or a clone begins only here. */
  public SnapshotVolume(StoreContext context, StoreSpec first) {
    this.context = context;
    disk = context.disk();
    timers = context.timers();
    opener = new StoreOpener(context);
    spec = first;
    drainedRevision = first.revision();
    if (first.id() != 0) {
      timers.schedule(0, this::keepOpening);
    }
  }

  /** Takes the catalog's latest record, once the disk below has it. */
  public CompletableFuture<?> update(StoreSpec latest) {
    return onLoop(() -> follow(latest));
  }

  /** Returns the store's state, or nothing while it is being read for the first time. */
  public CompletableFuture<Optional<StoreReport>> report() {
    return onLoop(
        () ->
            completedFuture(
                spec.id() == 0
                    ? Optional.of(StoreReport.withoutStore(spec.revision(), drainedRevision))
                    : Optional.ofNullable(store)
                        .map(open -> StoreReporter.report(open, drainedRevision))
                        .or(() -> opener.outage().map(StoreReport::ofOutage))));
  }

  /**
   * Returns one page of what has changed from one snapshot to a later one. Nothing if either is
   * lost.
   */
  public CompletableFuture<Optional<ChangedRanges>> diff(
      long older, long newer, long fromBytes, long sizeBytes) {
    return onLoop(
        () ->
            opened()
                .thenCompose(open -> new Diff(open, fromBytes, sizeBytes).between(older, newer)));
  }

  /** Returns a snapshot as a volume that can only be read. */
  public Volume view(long snapshot, long sizeBytes) {
    return new SnapshotView(this, snapshot, 0, sizeBytes);
  }

  /** Reads or probes a snapshot for the clone with this id. Any thread may call it. */
  public void submitForClone(long snapshot, long clone, IoRequest request) {
    timers.execute(() -> new SnapshotView(this, snapshot, clone, Long.MAX_VALUE).submit(request));
  }

  /** Has a clone take a range from its source now. */
  public CompletableFuture<IoStatus> copyFromSource(long offset, long length) {
    return onLoop(
        () -> {
          CompletableFuture<?> copied =
              Futures.unless(
                  spec.id() == 0,
                  () ->
                      opened()
                          .thenCompose(open -> open.fillNow(GrainRange.around(offset, length))));
          return copied.handle(
              (_, thrown) ->
                  IoFailure.statusOf(thrown) == IoStatus.OK ? IoStatus.OK : IoStatus.UNAVAILABLE);
        });
  }

  /** Sends nothing more to the disk below, which is for the caller to close. */
  public CompletableFuture<?> close() {
    return onLoop(
        () -> {
          closed = true;
          dropStore();
          return Futures.DONE;
        });
  }

  @Override
  public void start(IoRequest request) {
    if (spec.id() == 0 || request.op == Op.FLUSH) {
      disk.submit(request);
    } else if (store == null) {
      after(opened(), request, this);
    } else if (request.op == Op.READ || request.op == Op.PROBE) {
      read(store, request);
    } else if (store.worker.isWritable()) {
      store.writes.start(request);
    } else {
      after(store.worker.writableFromNow(), request, this);
    }
  }

  @Override
  public EventLoop loop() {
    return disk.loop();
  }

  @Override
  public long sizeBytes() {
    return disk.sizeBytes();
  }

  @Override
  public Rates rates() {
    return disk.rates();
  }

  @Override
  public Executor executor() {
    return timers;
  }

  void readSnapshot(SnapshotView view, IoRequest request) {
    if (store != null) {
      store.reader.serve(store.viewOf(view.snapshot(), view.cloneId()), request);
    } else {
      after(opened(), request, view);
    }
  }

  private void read(SnapshotStore open, IoRequest request) {
    if ((open.index.tombstones() == 0 && open.fill() == null)
        || (request.op == Op.READ && isAtHome(open, request))) {
      disk.submit(request);
    } else {
      open.reader.serveLive(request);
    }
  }

  private static boolean isAtHome(SnapshotStore open, IoRequest read) {
    GrainRange range = GrainRange.around(read.offset, read.length);
    long grain = range.first();
    while (grain < range.end() && open.locateLive(grain) == GrainIndex.HOME) {
      grain++;
    }
    return grain == range.end();
  }

  /** Submits a request to a layer again once a step has succeeded, or else fails it. */
  private void after(CompletableFuture<?> step, IoRequest request, Layer layer) {
    Futures.onEnd(
        Futures.onOwnThread(timers, step),
        status -> {
          if (status == IoStatus.OK && !closed) {
            layer.submit(request);
          } else {
            request.complete(closed ? IoStatus.UNAVAILABLE : status);
          }
        });
  }

  private CompletableFuture<?> follow(StoreSpec latest) {
    StoreSpec before = spec;
    spec = latest;
    if (latest.revision() != before.revision()) {
      Futures.onEnd(context.drained().get(), _ -> drainedRevision = latest.revision());
    }
    if (latest.id() != before.id()) {
      dropStore();
      if (latest.id() != 0) {
        store = new SnapshotStore(context, latest);
        store.worker.beginEmpty(Futures.later(timers, () -> context.drained().get()));
        store.start(latest);
      }
    } else if (store != null) {
      store.update(latest);
    }
    return Futures.DONE;
  }

  private void dropStore() {
    if (store != null) {
      store.close();
    }
    store = null;
    opening = null;
    opener.close();
    opener = new StoreOpener(context);
  }

  /** Tries to open the store until that succeeds. Any request tries too. */
  private void keepOpening() {
    if (store == null && spec.id() != 0 && !closed) {
      Futures.onEnd(
          Futures.attempt(this::opened), _ -> timers.schedule(REOPEN_NS, this::keepOpening));
    }
  }

  private CompletableFuture<SnapshotStore> opened() {
    if (store != null) {
      return completedFuture(store);
    }
    if (closed || spec.id() == 0) {
      return IoFailure.of(closed ? IoStatus.UNAVAILABLE : IoStatus.FAILED);
    }
    if (opening == null || opening.isDone()) {
      opening =
          opener
              .open(spec)
              .thenApply(
                  open -> {
                    if (closed || open.spec().id() != spec.id()) {
                      open.close();
                      throw new IoFailure(IoStatus.UNAVAILABLE);
                    }
                    store = open;
                    open.start(spec);
                    return open;
                  });
    }
    return opening;
  }

  private <T> CompletableFuture<T> onLoop(Supplier<? extends CompletableFuture<T>> work) {
    return Futures.later(timers, work);
  }
}
