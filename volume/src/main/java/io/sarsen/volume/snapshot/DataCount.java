package io.sarsen.volume.snapshot;

import io.sarsen.storage.IoStatus;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.concurrent.CompletableFuture;

/** Counts the grains in which a snapshot is not a hole. */
final class DataCount {
  private final SnapshotStore store;
  private final long sizeBytes;
  private long cursor;
  private long dataBytes;

  DataCount(SnapshotStore store, long sizeBytes) {
    this.store = store;
    this.sizeBytes = sizeBytes;
  }

  /** Returns the size of those grains. */
  CompletableFuture<Long> of(long id) {
    Snapshot snapshot = store.views.find(id).filter(Snapshot::isReadable).orElse(null);
    if (snapshot == null) {
      return IoFailure.of(IoStatus.FAILED);
    }
    return Futures.repeat(
            store.timers,
            () -> store.reader.probe(snapshot, cursor, sizeBytes - cursor).thenApply(this::add))
        .thenApply(_ -> dataBytes);
  }

  private boolean add(ViewReader.Run run) {
    long start = Blocks.offsetOf(Blocks.grainOf(cursor));
    cursor += run.bytes();
    if (run.mapped()) {
      cursor = Blocks.offsetOf(Blocks.grainsFor(cursor));
      dataBytes += cursor - start;
    }
    return cursor < sizeBytes;
  }
}
