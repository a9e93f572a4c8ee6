package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.domain.disk.ChangedRanges;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.StoreSizes;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Futures;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** One page of the grains that were written or unmapped between two snapshots. */
final class Diff {
  private static final int MAX_RANGES = 10_000;

  private final SnapshotStore store;
  private final long sizeBytes;
  private final List<Extent> ranges = new ArrayList<>();
  private int cursor;

  Diff(SnapshotStore store, long fromBytes, long sizeBytes) {
    this.store = store;
    this.sizeBytes = sizeBytes;
    cursor = Blocks.grainOf(Math.min(fromBytes, StoreSizes.MAX_DISK_BYTES));
  }

  /** Returns the next page, or nothing unless both snapshots can be read until it is complete. */
  CompletableFuture<Optional<ChangedRanges>> between(long olderId, long newerId) {
    Snapshot older = store.views.find(olderId).orElse(null);
    Snapshot newer = store.views.find(newerId).orElse(null);
    if (older == null || newer == null) {
      return completedFuture(Optional.empty());
    }
    return Futures.repeat(store.timers, () -> step(older, newer))
        .thenApply(
            _ ->
                Optional.of(new ChangedRanges(ranges, isAtEnd() ? null : Blocks.offsetOf(cursor)))
                    .filter(_ -> older.isReadable() && newer.isReadable()));
  }

  private CompletableFuture<Boolean> step(Snapshot older, Snapshot newer) {
    cursor = store.pages.nextWithPage(cursor);
    return isAtEnd()
        ? completedFuture(false)
        : store.pages.using(
            cursor,
            cursor + 1,
            Payer.BACKGROUND,
            () ->
                completedFuture(addPage(store.views.numberOf(older), store.views.numberOf(newer))));
  }

  /** Adds the rest of one page of the map, and returns false if there are too many ranges. */
  private boolean addPage(int one, int other) {
    MapPage page = store.pages.around(cursor);
    while (page != null) {
      cursor = page.nextGrain(cursor);
      if (cursor == page.endGrain() || isAtEnd()) {
        break;
      }
      if (store.map.uses(cursor, Blocks.ALL).stream()
          .anyMatch(use -> use.readers().get(one) != use.readers().get(other))) {
        long offset = Blocks.offsetOf(cursor);
        boolean joins = !ranges.isEmpty() && ranges.getLast().endBytes() == offset;
        if (!joins && ranges.size() == MAX_RANGES) {
          return false;
        }
        long start = joins ? ranges.removeLast().offsetBytes() : offset;
        ranges.add(new Extent(start, Math.min(sizeBytes, offset + Blocks.GRAIN_BYTES) - start));
      }
      cursor++;
    }
    return true;
  }

  private boolean isAtEnd() {
    return cursor >= Blocks.grainsFor(sizeBytes);
  }
}
