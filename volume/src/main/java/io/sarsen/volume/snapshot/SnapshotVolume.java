package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.channel.EventLoop;
import io.sarsen.domain.disk.ChangedRanges;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.BackingDisk;
import io.sarsen.volume.Volume;
import io.sarsen.volume.VolumeRequest;
import io.sarsen.volume.mirror.Timers;
import io.sarsen.volume.snapshot.StoreIo.Payer;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A disk with its snapshots. While it has no store, every request goes straight through. The
 * methods that return a future may be called from any thread.
 */
public final class SnapshotVolume implements Volume {

  private static final long REOPEN_NS = 1_000_000_000;

  private final StoreContext context;
  private final BackingDisk disk;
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

  /** Nothing while the store is being read for the first time. */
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

  /** One page of what has changed from one snapshot to a later one. Nothing if either is lost. */
  public CompletableFuture<Optional<ChangedRanges>> diff(
      long older, long newer, long fromBytes, long sizeBytes) {
    return onLoop(
        () ->
            opened()
                .thenCompose(open -> new Diff(open, fromBytes, sizeBytes).between(older, newer)));
  }

  /** A snapshot as a volume that can only be read. */
  public Volume view(long snapshot, long sizeBytes) {
    return new SnapshotView(this, disk, snapshot, sizeBytes);
  }

  /** Reads or probes a snapshot for the clone with this id. Any thread may call it. */
  public void submitForClone(long snapshot, long clone, VolumeRequest request) {
    timers.schedule(0, () -> submitToSnapshot(snapshot, clone, request));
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
  public void submit(VolumeRequest request) {
    try {
      route(request);
    } catch (RuntimeException e) {
      IoStatus status = IoFailure.statusOf(e);
      timers.schedule(0, () -> request.complete(status));
    }
  }

  private void route(VolumeRequest request) {
    if (spec.id() == 0 || request.op == Op.FLUSH) {
      disk.submit(request);
    } else if (store == null) {
      after(opened(), request, () -> submit(request));
    } else if (request.op == Op.READ || request.op == Op.PROBE) {
      read(store, request);
    } else if (store.isWritable()) {
      store.writes.submit(request);
    } else {
      after(store.writableFromNow(), request, () -> submit(request));
    }
  }

  @Override
  public boolean cancel(VolumeRequest request) {
    return request.forwarded == null
        ? disk.cancel(request)
        : store != null && store.writes.cancel(request);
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
  public double assuredIops() {
    return disk.assuredIops();
  }

  @Override
  public double assuredBytesPerSecond() {
    return disk.assuredBytesPerSecond();
  }

  @Override
  public long maxUnmapBytes() {
    return disk.maxUnmapBytes();
  }

  @Override
  public double reservedShare() {
    return disk.reservedShare();
  }

  @Override
  public CompletableFuture<Boolean> flushInBackground() {
    return disk.flushInBackground();
  }

  void submitToSnapshot(long snapshot, long clone, VolumeRequest request) {
    if (store != null) {
      store.reader.serve(store.viewOf(snapshot, clone), request, Payer.BACKGROUND);
    } else {
      after(opened(), request, () -> submitToSnapshot(snapshot, clone, request));
    }
  }

  private void read(SnapshotStore open, VolumeRequest request) {
    if ((open.index.marks() == 0 && open.fill() == null)
        || (request.op == Op.READ
            && GrainRange.around(request.offset, request.length)
                .grains()
                .allMatch(grain -> open.locateLive(grain) == GrainIndex.HOME))) {
      disk.submit(request);
    } else {
      open.reader.serveLive(request);
    }
  }

  private void after(CompletableFuture<?> gate, VolumeRequest request, Runnable next) {
    Futures.onEnd(
        gate,
        status ->
            timers.schedule(
                0,
                () -> {
                  if (status == IoStatus.OK && !closed) {
                    next.run();
                  } else {
                    request.complete(closed ? IoStatus.UNAVAILABLE : status);
                  }
                }));
  }

  private CompletableFuture<?> follow(StoreSpec latest) {
    StoreSpec before = spec;
    spec = latest;
    if (latest.revision() != before.revision()) {
      Futures.onEnd(disk.drained(), _ -> drainedRevision = latest.revision());
    }
    if (latest.id() != before.id()) {
      dropStore();
      if (latest.id() != 0) {
        store = SnapshotStore.create(context, latest);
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

  /** Any request tries again too. */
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
