package io.sarsen.volume.snapshot;

import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Futures;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** The records of one write or unmap. They go to the journal beside its data. */
final class MapUpdate {
  private final SnapshotStore store;
  private final List<MapRecord> records = new ArrayList<>(1);
  private final List<Holds.Hold> holds = new ArrayList<>(1);

  MapUpdate(SnapshotStore store) {
    this.store = store;
  }

  boolean isEmpty() {
    return records.isEmpty();
  }

  /** Has these blocks lie in a place, from the present era on. */
  void add(int grain, int mask, int place, int[] checksums) {
    holds.add(store.holds.reserve(grain, place, mask));
    records.add(store.journal.record(grain, mask, store.views.era(), place, checksums));
  }

  /**
   * Writes the records while the data is written, and changes the map if both succeed. The data is
   * that from one offset to before another.
   */
  CompletableFuture<?> commit(
      long from, long to, Supplier<CompletableFuture<?>> data, Payer payer, boolean fua) {
    return store.writes.sending(
        from,
        to,
        records.isEmpty()
            ? data
            : () -> {
              Journal.Append append = store.journal.append(records, payer, fua);
              return Futures.all(List.of(Futures.attempt(data), append.written))
                  .whenComplete((_, thrown) -> ended(append, thrown == null, fua));
            });
  }

  private void ended(Journal.Append append, boolean succeeded, boolean fua) {
    for (int i = 0; i < records.size(); i++) {
      MapRecord record = records.get(i);
      if (succeeded) {
        store.map.apply(record, fua);
      }
      store.holds.recorded(holds.get(i), succeeded && !fua);
      if (!Place.isSlot(record.place())
          || record.place() >= store.slots.limit()
          || store.space.isTight()) {
        store.merger.consider(record.grain());
      }
    }
    store.journal.end(append, succeeded);
    store.settler.recordsAdded();
  }
}
