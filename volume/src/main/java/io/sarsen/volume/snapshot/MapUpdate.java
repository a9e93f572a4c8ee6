package io.sarsen.volume.snapshot;

import io.sarsen.storage.Payer;
import io.sarsen.volume.queue.InFlight;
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

  /** Writes the records while the data is written, and changes the map if both succeed. */
  CompletableFuture<?> commit(Supplier<CompletableFuture<?>> data, Payer payer, boolean fua) {
    InFlight.Batch batch = store.writes.sent.enter();
    if (records.isEmpty()) {
      return Futures.attempt(data).whenComplete((_, _) -> batch.leave());
    }
    Journal.Append append = store.journal.append(records, payer, fua);
    return Futures.all(List.of(Futures.attempt(data), append.written))
        .whenComplete(
            (_, thrown) -> {
              for (int i = 0; i < records.size(); i++) {
                if (thrown == null) {
                  store.map.apply(records.get(i), fua);
                }
                store.holds.recorded(holds.get(i), thrown == null && !fua);
                int place = records.get(i).place();
                if (!Place.isSlot(place) || place >= store.slots.limit() || store.space.isTight()) {
                  store.merger.consider(records.get(i).grain());
                }
              }
              store.journal.end(append, thrown == null);
              batch.leave();
              store.settler.recordsAdded();
            });
  }
}
