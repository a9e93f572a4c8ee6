package io.sarsen.volume.queue;

import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Counts a layer's requests, so that it can wait for those that it has now while it takes more. */
public final class InFlight {

  /** The requests that began between two calls of {@link #drained}. */
  public static final class Batch {
    private final CompletableFuture<@Nullable Void> ended = new CompletableFuture<>();

    /** One more than its requests, while new ones join it. */
    private int active = 1;

    public void leave() {
      if (--active == 0) {
        ended.complete(null);
      }
    }
  }

  private Batch open = new Batch();

  /** Counts a request, until it leaves the batch that is returned. */
  public Batch enter() {
    open.active++;
    return open;
  }

  /** Returns a future that completes once all requests so far have left. */
  @SuppressWarnings("FutureReturnValueIgnored") // It never fails.
  public CompletableFuture<?> drained() {
    Batch closed = open;
    open = new Batch();
    closed.ended.thenRun(enter()::leave);
    closed.leave();
    return closed.ended;
  }
}
