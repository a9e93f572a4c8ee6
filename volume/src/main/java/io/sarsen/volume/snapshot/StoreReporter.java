package io.sarsen.volume.snapshot;

import io.sarsen.domain.disk.StoreReport;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Tells the manager how a store stands. What an earlier owner left may only be in a cache, so
 * little is said until it is stable.
 */
final class StoreReporter {
  private StoreReporter() {}

  static StoreReport report(SnapshotStore store, long drainedRevision) {
    List<StoreReport.Taken> taken =
        store.snapshots.all().stream()
            .filter(each -> store.worker.isWritable() && each.isReadable())
            .map(
                each ->
                    new StoreReport.Taken(
                        each.id,
                        store.snapshots.uniqueBytes(each),
                        store.snapshots.unreadableBytes(each)))
            .toList();
    return new StoreReport(
        store.spec().revision(),
        drainedRevision,
        Slots.offsetOf(store.slots.count() + store.space.keptForLog()),
        store.worker.isWritable() ? Slots.offsetOf(store.slots.end()) : store.spec().sizeBytes(),
        isEmpty(store),
        taken,
        lost(store),
        store.damage(),
        describeFill(store),
        store.removal.losses(),
        store.warning.current(),
        null);
  }

  private static List<Long> lost(SnapshotStore store) {
    Set<Long> alive =
        store.snapshots.all().stream()
            .filter(each -> !each.leaving && each.lastClone == 0)
            .map(each -> each.id)
            .collect(Collectors.toSet());
    return store.spec().snapshots().stream()
        .filter(wanted -> !alive.contains(wanted.id()) && !store.headers.isToBeTaken(wanted))
        .map(StoreSpec.Wanted::id)
        .toList();
  }

  private static boolean isEmpty(SnapshotStore store) {
    return store.worker.isWritable()
        && store.snapshots.all().isEmpty()
        && store.index.entries() == 0
        && store.fill() == null
        && store.isIdle();
  }

  private static StoreReport.@Nullable Fill describeFill(SnapshotStore store) {
    if (!store.worker.isWritable()) {
      return null;
    }
    Fill fill = store.fill();
    if (fill != null) {
      return new StoreReport.Fill(fill.doneBytes(), false, fill.failure);
    }
    StoreSpec.FillOrder order = store.spec().fill();
    return order != null && (order.id() <= store.headers.lastFill() || store.fillLacksSource())
        ? new StoreReport.Fill(
            order.sizeBytes(), true, store.fillLacksSource() ? "its snapshot has been lost" : null)
        : null;
  }
}
