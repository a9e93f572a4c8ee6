package io.sarsen.volume.steps;

import static java.util.Objects.requireNonNullElseGet;

import io.sarsen.storage.IoStatus;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One run of some work at a time, which serves all who asked before it began. */
public final class GroupCommit {
  private final Supplier<CompletableFuture<?>> work;
  private final List<Runnable> onceStable = new ArrayList<>();
  private @Nullable CompletableFuture<Boolean> next;
  private boolean running;
  private boolean failed;

  public GroupCommit(Supplier<CompletableFuture<?>> work) {
    this.work = work;
  }

  /** Returns a step that ends with a run that has yet to begin. */
  public CompletableFuture<?> join() {
    CompletableFuture<Boolean> joined = requireNonNullElseGet(next, CompletableFuture::new);
    next = joined;
    startNext();
    return joined;
  }

  /** Runs this after the first run to succeed of those that have yet to begin. */
  public void onceStable(Runnable action) {
    onceStable.add(action);
  }

  /** Returns whether the latest run has failed, so that memory may be ahead of the store. */
  public boolean hasFailed() {
    return failed;
  }

  public boolean isIdle() {
    return !running && next == null;
  }

  private void startNext() {
    CompletableFuture<Boolean> group = next;
    if (group == null || running) {
      return;
    }
    next = null;
    running = true;
    int covered = onceStable.size();
    Futures.onEnd(
        Futures.attempt(work)
            .thenRun(
                () -> {
                  List<Runnable> actions = List.copyOf(onceStable.subList(0, covered));
                  onceStable.subList(0, covered).clear();
                  actions.forEach(Runnable::run);
                }),
        status -> {
          failed = status != IoStatus.OK;
          running = false;
          if (failed) {
            group.completeExceptionally(new IoFailure(status));
          } else {
            group.complete(true);
          }
          startNext();
        });
  }
}
