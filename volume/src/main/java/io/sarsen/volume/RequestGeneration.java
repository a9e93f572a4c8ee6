package io.sarsen.volume;

import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The requests that a disk took between two moments, counted so that it can wait for them. */
final class RequestGeneration {

  private final CompletableFuture<@Nullable Void> answered = new CompletableFuture<>();

  /** Counts one more until it is closed. */
  private int active = 1;

  void enter() {
    active++;
  }

  void leave() {
    if (--active == 0) {
      answered.complete(null);
    }
  }

  /** Closes it, and returns the one that follows, which ends no sooner. */
  @SuppressWarnings("FutureReturnValueIgnored") // It never fails.
  RequestGeneration next() {
    RequestGeneration next = new RequestGeneration();
    next.enter();
    answered.thenRun(next::leave);
    leave();
    return next;
  }

  /** Completes once it is closed, and its last request is about to be answered. */
  CompletableFuture<?> answered() {
    return answered;
  }
}
