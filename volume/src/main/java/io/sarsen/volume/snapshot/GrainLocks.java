package io.sarsen.volume.snapshot;

import io.sarsen.storage.Payer;
import io.sarsen.storage.RangeLock;
import io.sarsen.volume.steps.Futures;
import java.util.ArrayDeque;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * Lets one piece of work at a time change where a grain lies, and bounds the memory of the work
 * that requests wait for. Command windows bound the waiters, and background work bounds itself.
 */
final class GrainLocks {
  /** Each grain that a request's work copies takes a buffer, so this is 8 MiB. */
  private static final int MAX_GRAINS = 128;

  private final RangeLock<Object> lock = new RangeLock<>();
  private final ArrayDeque<Runnable> awaitingMemory = new ArrayDeque<>();
  private final Runnable onContention;
  private int grainsInMemory;
  private boolean admitting;

  /** Calls {@code onContention} when a request has to wait, perhaps for background work. */
  GrainLocks(Runnable onContention) {
    this.onContention = onContention;
  }

  boolean isEmpty() {
    return lock.isEmpty();
  }

  boolean isLocked(GrainRange range) {
    return lock.isClaimed(range.first(), range.count());
  }

  /** Runs some work once it has these grains to itself. */
  CompletableFuture<?> holding(GrainRange range, Payer payer, Supplier<CompletableFuture<?>> work) {
    boolean background = payer == Payer.BACKGROUND;
    if (!background && (isLocked(range) || grainsInMemory >= MAX_GRAINS)) {
      onContention.run();
    }
    int grains = (int) Math.min(range.count(), CopyOut.MAX_GRAINS);
    return Futures.holding(
        lock,
        range.first(),
        range.count(),
        RangeLock.EXCLUSIVE,
        background ? work : () -> withMemory(grains, work));
  }

  private CompletableFuture<?> withMemory(int grains, Supplier<CompletableFuture<?>> work) {
    CompletableFuture<Boolean> admitted = new CompletableFuture<>();
    awaitingMemory.add(
        () -> {
          grainsInMemory += grains;
          admitted.complete(true);
        });
    admit();
    return admitted
        .thenCompose(_ -> work.get())
        .whenComplete(
            (_, _) -> {
              grainsInMemory -= grains;
              admit();
            });
  }

  /** Admits waiters from one flat loop, since work that is admitted may end at once. */
  private void admit() {
    if (!admitting) {
      admitting = true;
      while (grainsInMemory < MAX_GRAINS && !awaitingMemory.isEmpty()) {
        awaitingMemory.remove().run();
      }
      admitting = false;
    }
  }
}
