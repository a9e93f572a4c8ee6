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
    boolean stable = store.worker.isWritable();
    List<StoreReport.Taken> taken =
        store.views.snapshots().stream()
            .filter(each -> stable && each.isReadable())
            .map(
                each ->
                    new StoreReport.Taken(
                        each.id,
                        Math.max(0, each.usage.uniqueBlocks) * Blocks.BYTES,
                        Math.max(0, each.usage.unreadableBlocks) * Blocks.BYTES))
            .toList();
    int kept = store.space.keptForMap();
    return new StoreReport(
        store.spec().revision(),
        drainedRevision,
        Blocks.offsetOf(store.slots.count() + kept),
        stable ? Blocks.offsetOf(store.slots.end()) : store.spec().sizeBytes(),
        stable && isEmpty(store),
        taken,
        lost(store),
        store.damage,
        stable ? describeOrder(store) : null,
        store.removal.losses(),
        store.warning.current(),
        null,
        new StoreReport.BlockMap(
            stable,
            store.pages.hasDamage(),
            store.space.hasWaiters(),
            Blocks.offsetOf(store.slots.spread() + kept),
            store.pages.memoryBytes()));
  }

  private static List<Long> lost(SnapshotStore store) {
    Set<Long> alive =
        store.views.snapshots().stream()
            .filter(each -> !each.leaving && each.lastClone == 0)
            .map(each -> each.id)
            .collect(Collectors.toSet());
    return store.spec().snapshots().stream()
        .filter(wanted -> !alive.contains(wanted.id()) && !store.headers.isToBeTaken(wanted))
        .map(StoreSpec.Wanted::id)
        .toList();
  }

  /** Returns whether the disk lies in its homes alone, and stably so. */
  private static boolean isEmpty(SnapshotStore store) {
    return !store.spec().thin()
        && store.views.snapshots().isEmpty()
        && store.fill.isComplete()
        && store.pages.versions() == 0
        && store.holds.isEmpty()
        && store.settler.isSettled()
        && store.sweep.isIdle()
        && store.merger.isIdle()
        && store.worker.isIdle();
  }

  private static StoreReport.@Nullable Fill describeOrder(SnapshotStore store) {
    StoreSpec.Order restore = store.spec().restore();
    if (restore != null) {
      return store.headers.hasBegun(restore) || store.restoreFailure != null
          ? new StoreReport.Fill(restore.sizeBytes(), true, store.restoreFailure)
          : null;
    }
    return store.spec().origin() == null || store.spec().thin()
        ? null
        : new StoreReport.Fill(
            store.fill.doneBytes(), store.worker.hasFilled(), store.fill.failure);
  }
}
