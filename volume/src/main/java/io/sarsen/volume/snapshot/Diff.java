package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.domain.disk.ChangedRanges;
import io.sarsen.domain.disk.Extent;
import io.sarsen.volume.snapshot.SnapshotList.Snapshot;
import io.sarsen.volume.steps.Futures;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** One page of the grains that were written or unmapped between two snapshots. It needs no I/O. */
final class Diff {

  private static final int MAX_RANGES = 10_000;
  private static final int GRAINS_PER_STEP = 512;

  private final SnapshotStore store;
  private final long sizeBytes;
  private final List<Extent> ranges = new ArrayList<>();
  private long cursor;

  Diff(SnapshotStore store, long fromBytes, long sizeBytes) {
    this.store = store;
    this.sizeBytes = sizeBytes;
    cursor = fromBytes / GrainRange.GRAIN_BYTES;
  }

  /** Returns the next page, or nothing unless both snapshots can be read until it is complete. */
  CompletableFuture<Optional<ChangedRanges>> between(long olderId, long newerId) {
    Snapshot older = store.snapshots.find(olderId).orElse(null);
    Snapshot newer = store.snapshots.find(newerId).orElse(null);
    if (older == null || newer == null) {
      return completedFuture(Optional.empty());
    }
    return Futures.repeat(store.timers, () -> completedFuture(step(older.era, newer.era)))
        .thenApply(
            _ ->
                Optional.of(new ChangedRanges(ranges, isAtEnd() ? null : Slots.offsetOf(cursor)))
                    .filter(_ -> older.isReadable() && newer.isReadable()));
  }

  private boolean step(int from, int to) {
    for (int i = 0; i < GRAINS_PER_STEP; i++) {
      cursor = store.index.next(cursor);
      if (isAtEnd()) {
        return false;
      }
      if (store.index.changed(cursor, from, to)) {
        GrainRange grain = new GrainRange(cursor, cursor + 1);
        boolean joins = !ranges.isEmpty() && ranges.getLast().endBytes() == grain.offset();
        if (!joins && ranges.size() == MAX_RANGES) {
          return false;
        }
        long start = joins ? ranges.removeLast().offsetBytes() : grain.offset();
        ranges.add(new Extent(start, grain.offset() + grain.bytesWithin(sizeBytes) - start));
      }
      cursor++;
    }
    return true;
  }

  private boolean isAtEnd() {
    return cursor >= GrainRange.around(0, sizeBytes).end();
  }
}
