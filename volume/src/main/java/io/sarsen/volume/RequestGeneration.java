package io.sarsen.volume;

import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The requests that a disk took between two moments, counted so that it can wait for them. */
final class RequestGeneration {

  private final CompletableFuture<@Nullable Void> answered = new CompletableFuture<>();
  private int active;
  private boolean closed;

  void enter() {
    active++;
  }

  void leave() {
    if (--active == 0 && closed) {
      answered.complete(null);
    }
  }

  /** Closes it, and returns the one that follows, which ends no sooner. */
  @SuppressWarnings("FutureReturnValueIgnored") // It never fails.
  RequestGeneration next() {
    RequestGeneration next = new RequestGeneration();
    next.enter();
    answered.thenRun(next::leave);
    closed = true;
    if (active == 0) {
      answered.complete(null);
    }
    return next;
  }

  /** Ends once it is closed, and its last request is about to be answered. */
  CompletableFuture<?> answered() {
    return answered;
  }
}
