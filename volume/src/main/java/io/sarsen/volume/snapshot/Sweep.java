package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.GroupCommit;
import io.sarsen.volume.steps.IoFailure;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Goes through the whole map, after a store is opened and after a view has gone. It removes the
 * versions that nothing reads, counts what each snapshot takes, and finds work for the merger. It
 * writes nothing, and so works in a full pool.
 */
final class Sweep {
  /** A step ends after about this many uses, in some hundred microseconds. */
  private static final int USES_PER_STEP = 1024;

  private static final long RETRY_NS = 5_000_000_000L;

  private final SnapshotStore store;
  private final GroupCommit runs = new GroupCommit(this::run);
  private CompletableFuture<?> latest = Futures.DONE;
  private boolean due = true;
  private long retryAtNs;

  /** The grains before this one have been counted by the sweep under way. */
  private int cursor;

  private boolean missedAPage;
  private boolean hasSeenAll;

  Sweep(SnapshotStore store) {
    this.store = store;
    retryAtNs = store.timers.nowNs();
  }

  /** Has the map swept once more, from the start. */
  void request() {
    due = true;
    retryAtNs = store.timers.nowNs();
    store.worker.advanceSoon();
  }

  /** Returns whether every page has been read, and no sweep is due. */
  boolean isIdle() {
    return hasSeenAll && !due && runs.isIdle();
  }

  /** Starts a sweep if one is due, and returns a step that ends with the latest. */
  CompletableFuture<?> advance() {
    if (due && store.timers.nowNs() - retryAtNs >= 0) {
      due = false;
      latest = runs.join();
    }
    return latest;
  }

  /** Adds the uses of some blocks of a grain to what snapshots take, or with -1 subtracts them. */
  void count(int grain, List<Use> uses, int sign) {
    count(uses, sign, snapshot -> snapshot.usage);
    if (grain < cursor) {
      count(uses, sign, snapshot -> snapshot.swept);
    }
  }

  private void count(List<Use> uses, int sign, Function<Snapshot, Snapshot.Usage> usage) {
    for (Use use : uses) {
      long blocks = (long) sign * Integer.bitCount(use.mask());
      if (use.place() == Place.UNREADABLE) {
        snapshotsOf(use.readers()).forEach(each -> usage.apply(each).unreadableBlocks += blocks);
      } else if (Place.holdsData(use.place())
          && !use.isLive()
          && use.readers().cardinality() == 1) {
        usage.apply(store.views.snapshot(use.readers().nextSetBit(0))).uniqueBlocks += blocks;
      }
    }
  }

  private CompletableFuture<?> run() {
    List<Views.Branch> needless = store.views.needlessBranches();
    store.views.snapshots().forEach(each -> each.swept = new Snapshot.Usage());
    missedAPage = false;
    return Futures.repeat(store.timers, this::step)
        .whenComplete((_, thrown) -> ended(thrown == null))
        .thenCompose(
            _ ->
                Futures.unless(
                    missedAPage || needless.isEmpty(),
                    () ->
                        Futures.recover(
                            store
                                .checkpoints
                                .commits
                                .join()
                                .thenRun(() -> store.views.join(needless)),
                            _ -> Futures.DONE)));
  }

  private void ended(boolean reachedTheEnd) {
    cursor = 0;
    if (reachedTheEnd) {
      store.views.snapshots().forEach(each -> each.usage = each.swept);
    }
    if (reachedTheEnd && !missedAPage) {
      hasSeenAll = true;
      store.slots.releaseUnclaimed();
    } else if (!due) {
      due = true;
      retryAtNs = store.timers.nowNs() + RETRY_NS;
    }
    store.holds.release();
    store.space.wakeSoon();
  }

  private CompletableFuture<Boolean> step() {
    cursor = store.pages.nextWithPage(cursor);
    if (cursor == MapPages.NO_GRAIN) {
      return completedFuture(false);
    }
    if (store.io.isClosed()) {
      return IoFailure.of(IoStatus.UNAVAILABLE);
    }
    if (store.holds.isFull()) {
      return store.holds.released().thenApply(_ -> true);
    }
    if (store.pages.changes() > 2L * Checkpoints.MAX_CHANGES
        && !store.checkpoints.commits.isIdle()) {
      return store.checkpoints.commits.join().handle((_, _) -> true);
    }
    int end = cursor - cursor % MapPage.GRAINS + MapPage.GRAINS;
    return store
        .pages
        .using(cursor, end, Payer.BACKGROUND, () -> completedFuture(sweep(end)))
        .exceptionallyCompose(
            thrown -> {
              missedAPage = true;
              cursor = end;
              return StoreDamage.isLoss(thrown)
                  ? completedFuture(true)
                  : CompletableFuture.failedFuture(thrown);
            });
  }

  private boolean sweep(int end) {
    MapPage page = store.pages.around(cursor);
    boolean hasReserves = store.spec().reservedBytes() > 0;
    cursor = page == null ? end : page.nextGrain(cursor);
    for (int seen = 0; page != null && cursor < end && seen < USES_PER_STEP; ) {
      List<Use> uses = store.map.prune(cursor);
      count(uses, 1, snapshot -> snapshot.swept);
      if (hasReserves) {
        BitSet differing = new BitSet();
        uses.stream().filter(use -> !use.isLive()).forEach(use -> differing.or(use.readers()));
        snapshotsOf(differing).forEach(each -> each.swept.changedGrains++);
      }
      if (store.space.isTight() || !new MergePlan(store, cursor, uses).merging().isEmpty()) {
        store.merger.consider(cursor);
      }
      seen += uses.size() + 2;
      cursor = page.nextGrain(cursor + 1);
    }
    return true;
  }

  private Stream<Snapshot> snapshotsOf(BitSet views) {
    return views.stream().filter(number -> number != Views.LIVE).mapToObj(store.views::snapshot);
  }
}
