package io.sarsen.volume.snapshot;

import static java.util.Objects.requireNonNullElseGet;

import io.sarsen.storage.IoStatus;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import io.sarsen.volume.steps.Timers;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One stable write at a time, which serves all who asked before it began. */
final class GroupCommit {

  /** How long background work leaves its commit to the next write of a disk that has a latency. */
  private static final long PATIENCE_NS = 250_000_000;

  private final Timers timers;
  private final Supplier<CompletableFuture<?>> write;
  private final List<Runnable> onceStable = new ArrayList<>();
  private @Nullable CompletableFuture<Boolean> next;
  private boolean due;
  private boolean writing;
  private boolean timerSet;
  private boolean failed;

  GroupCommit(Timers timers, Supplier<CompletableFuture<?>> write) {
    this.timers = timers;
    this.write = write;
  }

  /** Completes once all that has changed so far is stable. */
  CompletableFuture<?> join(boolean urgent) {
    CompletableFuture<Boolean> joined = requireNonNullElseGet(next, CompletableFuture::new);
    next = joined;
    if (urgent) {
      hurry();
    } else if (!timerSet) {
      timerSet = true;
      timers.schedule(
          PATIENCE_NS,
          () -> {
            timerSet = false;
            hurry();
          });
    }
    return joined;
  }

  /** Runs this after the first write to succeed of those that have yet to begin. */
  void onceStable(Runnable action) {
    onceStable.add(action);
  }

  /** Returns whether the latest write has failed, so that memory may be ahead of the store. */
  boolean hasFailed() {
    return failed;
  }

  boolean isIdle() {
    return !writing && next == null;
  }

  void hurry() {
    CompletableFuture<Boolean> group = next;
    due = group != null;
    if (group == null || writing) {
      return;
    }
    next = null;
    due = false;
    writing = true;
    int covered = onceStable.size();
    CompletableFuture<?> stable =
        Futures.DONE
            .thenCompose(_ -> write.get())
            .thenRun(
                () -> {
                  failed = false;
                  List<Runnable> actions = List.copyOf(onceStable.subList(0, covered));
                  onceStable.subList(0, covered).clear();
                  actions.forEach(Runnable::run);
                });
    Futures.onEnd(
        stable,
        status -> {
          failed = status != IoStatus.OK;
          if (failed) {
            group.completeExceptionally(new IoFailure(status));
          } else {
            group.complete(true);
          }
          writing = false;
          if (due) {
            hurry();
          }
        });
  }
}
