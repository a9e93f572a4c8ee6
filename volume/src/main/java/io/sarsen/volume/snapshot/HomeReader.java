package io.sarsen.volume.snapshot;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * Reads grains that are about to be overwritten. A bad sector must not fail the write that would
 * mend it, and an error that passes must not cost a snapshot its data. So a grain counts as
 * unreadable only if it keeps failing while a part of it can be read, which shows that its device
 * works.
 */
final class HomeReader {

  final GrainRange span;
  final ByteBuf data;
  private final SnapshotStore store;
  private final Payer payer;
  private final Set<Long> unreadable = new HashSet<>();

  /** Makes a reader into a buffer that has room for the whole span, and stays the caller's. */
  HomeReader(SnapshotStore store, GrainRange span, ByteBuf data, Payer payer) {
    this.store = store;
    this.span = span;
    this.data = data;
    this.payer = payer;
  }

  boolean isUnreadable(long grain) {
    return unreadable.contains(grain);
  }

  CompletableFuture<?> read() {
    return read(
        span,
        () ->
            Futures.all(
                span.grains()
                    .mapToObj(
                        grain ->
                            readGrain(
                                new GrainRange(grain, grain + 1), new FailureStreak(store.timers)))
                    .toList()));
  }

  private CompletableFuture<?> read(GrainRange part, Supplier<CompletableFuture<?>> onMediumError) {
    Call read =
        new Call(Op.READ, part.offset(), part.bytesWithin(store.sizeBytes()))
            .with(data, span.indexOf(part.first()));
    return Futures.recover(
        store.io.onDisk(read, payer),
        thrown ->
            IoFailure.statusOf(thrown) == IoStatus.MEDIUM_ERROR
                ? onMediumError.get()
                : CompletableFuture.failedFuture(thrown));
  }

  private CompletableFuture<?> readGrain(GrainRange grain, FailureStreak errors) {
    return read(
        grain,
        () -> {
          store.warning.raise(
              "A write waits, since the old data at byte %d cannot be read for its snapshots: its pool had a medium error. If that lasts, delete them."
                  .formatted(grain.offset()));
          return isPartlyReadable(grain)
              .thenCompose(
                  partly -> IoFailure.unlessOk(partly ? IoStatus.OK : IoStatus.UNAVAILABLE))
              .thenCompose(_ -> retry(grain, errors));
        });
  }

  private CompletableFuture<?> retry(GrainRange grain, FailureStreak errors) {
    errors.failed();
    if (errors.hasLasted()) {
      unreadable.add(grain.first());
      return Futures.DONE;
    }
    return errors.pause().thenCompose(_ -> readGrain(grain, errors));
  }

  private CompletableFuture<Boolean> isPartlyReadable(GrainRange grain) {
    int lastPage =
        (grain.bytesWithin(store.sizeBytes()) - 1) / IoBuffers.ALIGNMENT * IoBuffers.ALIGNMENT;
    return store
        .io
        .canRead(grain.offset(), payer)
        .thenCombine(store.io.canRead(grain.offset() + lastPage, payer), Boolean::logicalOr);
  }
}
