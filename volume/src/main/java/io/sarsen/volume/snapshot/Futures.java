package io.sarsen.volume.snapshot;

import io.sarsen.storage.IoStatus;
import io.sarsen.volume.mirror.Timers;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/** Futures whose values do not matter. All complete on the disk's thread. */
final class Futures {

  static final CompletableFuture<?> DONE = CompletableFuture.completedFuture(null);

  private Futures() {}

  static CompletableFuture<?> unless(boolean needless, Supplier<CompletableFuture<?>> step) {
    return needless ? DONE : step.get();
  }

  /** Runs a step now, and fails with whatever that throws. */
  static <T> CompletableFuture<T> attempt(Supplier<? extends CompletableFuture<T>> step) {
    return DONE.thenCompose(_ -> step.get());
  }

  static CompletableFuture<?> pause(Timers timers, long durationNs) {
    CompletableFuture<Boolean> over = new CompletableFuture<>();
    timers.schedule(durationNs, () -> over.complete(true));
    return over;
  }

  /** Ends when all have ended, even if one fails early. */
  static CompletableFuture<?> all(List<? extends CompletableFuture<?>> futures) {
    return futures.size() == 1
        ? futures.getFirst()
        : CompletableFuture.allOf(futures.toArray(CompletableFuture<?>[]::new));
  }

  /** Runs a step in a later turn of the loop, which keeps turns short and stacks shallow. */
  static <T> CompletableFuture<T> later(
      Timers timers, Supplier<? extends CompletableFuture<T>> step) {
    CompletableFuture<Boolean> turn = new CompletableFuture<>();
    // Attached first: to a turn that had already come, the step would run on the caller's thread.
    CompletableFuture<T> outcome = turn.thenCompose(_ -> step.get());
    timers.schedule(0, () -> turn.complete(true));
    return outcome;
  }

  /** Runs steps one after another, each in a turn of its own, until one gives false or fails. */
  static CompletableFuture<?> repeat(Timers timers, Supplier<CompletableFuture<Boolean>> step) {
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    repeat(timers, step, ended);
    return ended;
  }

  /** Ends as the work does, or else as what follows its failure. */
  @SuppressWarnings("FutureReturnValueIgnored") // The inner future is composed.
  static CompletableFuture<?> recover(
      CompletableFuture<?> work, Function<Throwable, CompletableFuture<?>> fallback) {
    return work.<CompletableFuture<?>>handle(
            (_, thrown) -> thrown == null ? DONE : fallback.apply(thrown))
        .thenCompose(next -> next);
  }

  /** Tells the listener how some work has ended. */
  @SuppressWarnings("FutureReturnValueIgnored") // The listener is given the failure.
  static void onEnd(CompletableFuture<?> work, Consumer<IoStatus> listener) {
    work.handle((_, thrown) -> IoFailure.statusOf(thrown))
        .thenAccept(listener)
        .whenComplete((_, thrown) -> IoFailure.statusOf(thrown));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The failure is passed on.
  private static void repeat(
      Timers timers, Supplier<CompletableFuture<Boolean>> step, CompletableFuture<Boolean> ended) {
    later(timers, step)
        .whenComplete(
            (more, thrown) -> {
              if (thrown != null) {
                ended.completeExceptionally(thrown);
              } else if (more) {
                repeat(timers, step, ended);
              } else {
                ended.complete(true);
              }
            });
  }
}
