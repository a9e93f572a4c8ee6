package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.FailureStreak;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What a clone has yet to copy from its source. Those grains have the source as their base. A clone
 * that is not thin moves them home on spare capacity, in order, and then its header says how far.
 */
final class Fill {
  private static final int MOVERS = 8;

  /** A header is written after about this many grains with data. */
  private static final int GRAINS_PER_HEADER = 4096;

  /** Why its latest run has failed, for the admin. */
  @Nullable String failure;

  private final SnapshotStore store;

  /** The grains from {@code filled} to before {@code end} have the source as their base. */
  private int filled;

  private int end;

  /** What the next header says of {@link #filled}. */
  private int announced;

  private int cursor;
  private int copied;
  private int unreadable = MapPages.NO_GRAIN;

  /** Whether an earlier owner may have left a write's data in a home, and no record of it. */
  private boolean resumed;

  private long withdrawalsSeen;

  Fill(SnapshotStore store) {
    this.store = store;
  }

  /** Has the source stand for the grains from one to before another. */
  void begin(int first, int endGrain, boolean afterAnotherOwner) {
    filled = first;
    announced = first;
    cursor = first;
    end = endGrain;
    resumed = afterAnotherOwner;
  }

  int filled() {
    return filled;
  }

  int announced() {
    return announced;
  }

  int end() {
    return end;
  }

  boolean isComplete() {
    return filled >= end;
  }

  long doneBytes() {
    return Blocks.offsetOf(cursor);
  }

  /** Returns why a run has failed, for the admin. */
  String describe(IoStatus status) {
    if (status == IoStatus.MEDIUM_ERROR && unreadable != MapPages.NO_GRAIN) {
      return "64KiB at byte %d cannot be copied from its snapshot, for a medium error. If that lasts, discard those on the disk to do without"
          .formatted(Blocks.offsetOf(unreadable));
    }
    return status == IoStatus.FAILED
        ? "its snapshot is lost, or its source's pool or its own has failed"
        : "its source or its pool " + status.describe();
  }

  /** Goes on from the last header. A bad sector holds up its own grain alone. */
  CompletableFuture<?> run() {
    cursor = announced;
    unreadable = MapPages.NO_GRAIN;
    withdrawalsSeen = store.journal.withdrawals();
    return Futures.repeat(
            store.timers,
            () -> cursor >= end ? completedFuture(false) : step().thenApply(_ -> true))
        .thenCompose(_ -> announce())
        .thenCompose(
            _ ->
                unreadable != MapPages.NO_GRAIN
                    ? IoFailure.of(IoStatus.MEDIUM_ERROR)
                    : Futures.unless(isComplete(), this::run));
  }

  /** Copies the grains from one to before another ahead of their turn, and settles that. */
  CompletableFuture<?> copyNow(int first, int upTo) {
    if (store.spec().thin()) {
      return IoFailure.of(IoStatus.UNAVAILABLE);
    }
    return copy(first, Math.min(upTo, end), Place.HOME, Payer.REBUILD)
        .thenCompose(
            bad ->
                bad == MapPages.NO_GRAIN
                    ? store.holds.released()
                    : IoFailure.of(IoStatus.MEDIUM_ERROR));
  }

  private CompletableFuture<?> step() {
    if (copied >= GRAINS_PER_HEADER) {
      return announce();
    }
    long length = Blocks.offsetOf(end - cursor);
    Call probe = new Call(Op.PROBE, doneBytes(), length);
    probe.payer = Payer.BACKGROUND;
    return Futures.then(
        store.io.send(probe, Place.SOURCE),
        found -> {
          int holeGrains = Blocks.grainOf(found.holeBytes());
          if (holeGrains > 0 && !resumed && store.journal.withdrawals() == 0) {
            cursor += holeGrains;
            return Futures.DONE;
          }
          int grains = holeGrains > 0 ? holeGrains : Blocks.grainsFor(found.runBytes);
          return copyNext(grains, holeGrains > 0 ? Place.ZEROS : Place.HOME);
        });
  }

  private CompletableFuture<?> copyNext(int grains, int to) {
    int count =
        Math.clamp(grains, to == Place.HOME ? Mover.MAX_GRAINS : 1, MOVERS * Mover.MAX_GRAINS);
    int upTo = Math.min(end, cursor + count);
    List<CompletableFuture<?>> copies = new ArrayList<>();
    for (int first = cursor; first < upTo; first += Mover.MAX_GRAINS) {
      copies.add(
          copy(first, Math.min(upTo, first + Mover.MAX_GRAINS), to, Payer.BACKGROUND)
              .thenAccept(bad -> unreadable = Math.min(unreadable, bad)));
    }
    return Futures.all(copies)
        .thenRun(
            () -> {
              copied += upTo - cursor;
              cursor = upTo;
            });
  }

  /** Moves what is read of the source in a few grains. Returns the first that is unreadable. */
  private CompletableFuture<Integer> copy(int first, int upTo, int to, Payer payer) {
    Supplier<CompletableFuture<Integer>> again = () -> copy(first, upTo, to, payer);
    if (store.settler.isBusy()) {
      return store.settler.settle().thenCompose(_ -> again.get());
    }
    if (store.io.isClosed() || !store.space.hasRoomForRecords()) {
      return IoFailure.of(store.io.isClosed() ? IoStatus.UNAVAILABLE : IoStatus.NO_SPACE);
    }
    return store.pages.using(
        first,
        upTo,
        payer,
        () -> {
          Mover mover = new Mover(store, payer);
          boolean needed = false;
          for (int grain = first; grain < upTo; grain++) {
            int mask =
                Use.maskOf(store.map.uses(grain, Blocks.ALL), use -> use.place() == Place.SOURCE);
            int free = mask & ~store.placer.taken(grain, List.of()).getOrDefault(Place.HOME, 0);
            needed |= mask != 0;
            if (free != 0) {
              mover.add(List.of(new Move(grain, 0, free, Place.SOURCE, to)));
            }
          }
          if (!needed) {
            return completedFuture(MapPages.NO_GRAIN);
          }
          return mover
              .run()
              .thenCompose(
                  _ ->
                      mover.unreadableGrain() != MapPages.NO_GRAIN
                          ? completedFuture(mover.unreadableGrain())
                          : Futures.unless(
                                  mover.moved() > 0, new FailureStreak(store.timers)::pause)
                              .thenCompose(_ -> again.get()));
        });
  }

  /** Stores how far it is, unless a failed write may have spoilt a hole that it has passed. */
  private CompletableFuture<?> announce() {
    copied = 0;
    return Futures.then(
        store.settler.settle(),
        _ -> {
          if (withdrawalsSeen != store.journal.withdrawals()) {
            withdrawalsSeen = store.journal.withdrawals();
            cursor = announced;
            return Futures.DONE;
          }
          announced = Math.min(cursor, unreadable);
          return store.headers.commits.join().thenCompose(_ -> passed(announced));
        });
  }

  private CompletableFuture<?> passed(int upTo) {
    int from = filled;
    filled = upTo;
    for (int grain = store.pages.nextWithPage(from);
        grain < upTo;
        grain = store.pages.nextWithPage(grain + 1)) {
      store.merger.consider(grain);
    }
    if (isComplete()) {
      store.sweep.request();
    }
    return store.reader.drained();
  }
}
