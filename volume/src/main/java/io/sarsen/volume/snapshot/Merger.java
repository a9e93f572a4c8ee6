package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.GroupCommit;
import io.sarsen.volume.steps.IoFailure;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * Merges the versions of grains on spare capacity, which frees slots and in the end brings a disk
 * with no snapshots home. It needs no free slot. In a store that is short of room it also frees the
 * homes that are holes, and those that only clones need.
 */
final class Merger {
  private static final int MAX_MOVERS = 8;

  /** A pass fails as a whole, and a read of a bad sector can take its device seconds. */
  private static final long RETRY_NS = 5_000_000_000L;

  /** Each is a pass over the grains that wait. */
  final GroupCommit passes = new GroupCommit(this::pass);

  private final SnapshotStore store;
  private final GrainSet waiting = new GrainSet();

  /** The grains of this pass that the next has to squeeze, whatever this one goes on to merge. */
  private final List<Integer> deferred = new ArrayList<>();

  private final GrainSet scattered = new GrainSet();
  private final ArrayDeque<CompletableFuture<?>> movers = new ArrayDeque<>();
  private int cursor;
  private boolean metMediumError;
  private long moves;
  private long pausedUntilNs;

  /** The homes up to here have been found to hold data, in this pass. */
  private long mappedUpTo;

  Merger(SnapshotStore store) {
    this.store = store;

    pausedUntilNs = store.timers.nowNs();
  }

  /** Counts the moves so far that free space, or lead to that. */
  long moves() {
    return moves;
  }

  boolean isIdle() {
    return waiting.isEmpty() && passes.isIdle();
  }

  /** Has the next pass look at a grain. */
  void consider(int grain) {
    waiting.add(grain);
  }

  /** Has the disk's blocks of the grains from one to before another brought together. */
  void gather(int first, int end) {
    for (int grain = first; grain < end; grain++) {
      scattered.add(grain);
      consider(grain);
    }
  }

  void tick() {
    if (!waiting.isEmpty() && passes.isIdle() && store.timers.nowNs() - pausedUntilNs >= 0) {
      var _ = passes.join();
    }
  }

  private CompletableFuture<?> pass() {
    cursor = 0;
    mappedUpTo = 0;
    metMediumError = false;
    CompletableFuture<?> started = Futures.repeat(store.timers, this::step);
    return Futures.all(
            List.of(started, started.handle((_, _) -> 0).thenCompose(_ -> awaitMovers(0))))
        .thenCompose(_ -> IoFailure.unlessOk(metMediumError ? IoStatus.MEDIUM_ERROR : IoStatus.OK))
        .whenComplete(
            (_, thrown) -> {
              deferred.forEach(this::consider);
              deferred.clear();
              if (thrown != null && !store.io.isClosed()) {
                pausedUntilNs = store.timers.nowNs() + RETRY_NS;
                store.warning.raise(
                    "The space of deleted snapshots cannot be freed yet, since its pool %s."
                        .formatted(IoFailure.statusOf(thrown).describe()));
              }
            });
  }

  private CompletableFuture<Boolean> step() {
    int first = waiting.next(cursor);
    if (first == MapPages.NO_GRAIN || store.io.isClosed()) {
      return completedFuture(false);
    }
    if (store.settler.isBusy() || store.holds.isFull()) {
      return store.holds.released().thenApply(_ -> true);
    }
    int end = first - first % Mover.MAX_GRAINS + Mover.MAX_GRAINS;
    cursor = end;
    return Futures.unless(!store.space.isTight(), () -> squeeze(first, end))
        .thenCompose(_ -> store.pages.using(first, end, payer(), () -> merge(first, end)))
        .thenCompose(_ -> awaitMovers(MAX_MOVERS - 1))
        .thenApply(_ -> true)
        .exceptionallyCompose(this::passOver);
  }

  /** Lets the pass go on after a medium error, and fail at its end. */
  private CompletableFuture<Boolean> passOver(Throwable thrown) {
    metMediumError = true;
    return StoreDamage.isLoss(thrown)
        ? completedFuture(true)
        : CompletableFuture.failedFuture(thrown);
  }

  private CompletableFuture<Boolean> merge(int first, int end) {
    Mover mover = new Mover(store, payer());
    boolean frees = false;
    for (int grain = waiting.next(first); grain < end; grain = waiting.next(grain + 1)) {
      waiting.remove(grain);
      MergePlan plan = planFor(grain);
      List<Move> gathering =
          scattered.remove(grain) && !store.space.isTight() ? plan.gathering() : List.of();
      if (!gathering.isEmpty()) {
        scattered.add(grain);
      }
      List<Move> planned = gathering.isEmpty() ? plan.merging() : gathering;
      if (!planned.isEmpty() && !(isQuiet(planned) && mover.add(planned))) {
        consider(grain);
      }
      frees |= planned.stream().anyMatch(move -> Place.isSlot(move.from()));
    }
    movers.add(run(mover, frees));
    return completedFuture(true);
  }

  /** Frees the homes of these grains that snapshots have no real need of, one grain at a time. */
  private CompletableFuture<?> squeeze(int from, int end) {
    int grain = waiting.next(from);
    return Futures.unless(
        grain >= end,
        () ->
            store
                .pages
                .using(grain, grain + 1, payer(), () -> squeeze(grain).thenApply(_ -> true))
                .thenCompose(_ -> squeeze(grain + 1, end)));
  }

  private CompletableFuture<?> squeeze(int grain) {
    MergePlan plan = planFor(grain);
    List<Snapshot> left =
        store.views.snapshots().stream().filter(Snapshot::isLeftToClones).toList();
    if (!left.isEmpty() && !plan.dropping(numbersOf(left)).isEmpty()) {
      return leaveToClones(grain, left);
    }
    int base = plan.sharedBase();
    long offset = Blocks.offsetOf(grain) + Blocks.startOf(base);
    if (base == 0 || offset < mappedUpTo) {
      return Futures.DONE;
    }
    Call probe = new Call(Op.PROBE, offset, Blocks.roundUp(store.disk.sizeBytes()) - offset);
    probe.payer = payer();
    return store
        .io
        .send(probe, Place.HOME)
        .thenCompose(
            found -> {
              mappedUpTo = found.mapped ? offset + found.runBytes : mappedUpTo;
              int hole =
                  Blocks.touched(grain, offset, Blocks.roundDown(offset + found.holeBytes()));
              return carryOut(grain, later -> later.zeroing(hole & base));
            });
  }

  private CompletableFuture<?> leaveToClones(int grain, List<Snapshot> left) {
    return Futures.after(
        Futures.all(
            left.stream()
                .map(
                    each ->
                        store.io.copyToClones(each.id, Blocks.offsetOf(grain), Blocks.GRAIN_BYTES))
                .toList()),
        (_, thrown) -> {
          if (thrown != null) {
            deferred.add(grain);
            return Futures.DONE;
          }

          return carryOut(grain, plan -> plan.dropping(numbersOf(left)));
        });
  }

  private CompletableFuture<?> carryOut(int grain, Function<MergePlan, List<Move>> choice) {
    return store.pages.using(
        grain,
        grain + 1,
        payer(),
        () -> {
          List<Move> planned = choice.apply(planFor(grain));
          Mover mover = new Mover(store, payer());
          if (!planned.isEmpty() && !(isQuiet(planned) && mover.add(planned))) {
            deferred.add(grain);
          }
          return run(mover, true).thenApply(_ -> true);
        });
  }

  private CompletableFuture<?> run(Mover mover, boolean frees) {
    return mover
        .run()
        .thenCompose(
            _ -> {
              moves += frees ? mover.moved() : 0;
              return IoFailure.unlessOk(
                  mover.unreadableGrain() == MapPages.NO_GRAIN
                      ? IoStatus.OK
                      : IoStatus.MEDIUM_ERROR);
            });
  }

  /** Waits until at most so many movers are at work, and fails if one of the others has. */
  private CompletableFuture<?> awaitMovers(int left) {
    List<CompletableFuture<?>> oldest = new ArrayList<>();
    while (movers.size() > left) {
      oldest.add(movers.remove());
    }
    return Futures.all(oldest);
  }

  private MergePlan planFor(int grain) {
    return new MergePlan(store, grain, store.map.prune(grain));
  }

  /** Returns whether the blocks of some moves are settled, and neither held nor being written. */
  private boolean isQuiet(List<Move> planned) {
    int grain = planned.getFirst().grain();
    int held = store.holds.held(grain);
    boolean movesLiveData =
        planned.stream()
            .anyMatch(move -> move.to() != Place.ZEROS && move.to() != Place.UNREADABLE);
    return planned.stream().allMatch(move -> (move.mask() & held) == 0)
        && !(movesLiveData && store.writes.isWriting(grain));
  }

  private BitSet numbersOf(List<Snapshot> snapshots) {
    BitSet numbers = new BitSet();
    snapshots.forEach(each -> numbers.set(store.views.numberOf(each)));
    numbers.clear(Views.LIVE);
    return numbers;
  }

  private Payer payer() {
    return store.space.hasWaiters() ? Payer.REBUILD : Payer.BACKGROUND;
  }
}
