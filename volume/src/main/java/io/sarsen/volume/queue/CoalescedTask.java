package io.sarsen.volume.queue;

import io.netty.channel.EventLoop;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Work that is asked for more often than it need be done. Runs do not overlap, and all who ask
 * before one begins share it. It belongs to one loop.
 *
 * @param <T> the outcome of a run
 */
public final class CoalescedTask<T> {

  private final EventLoop loop;
  private final long pauseNs;
  private final Supplier<CompletionStage<T>> work;
  private CompletableFuture<?> last = CompletableFuture.completedFuture(null);
  private @Nullable CompletableFuture<T> next;
  private long notBeforeNs = System.nanoTime();

  /** Makes a task whose runs begin no sooner than {@code pauseNs} after the last one ended. */
  public CoalescedTask(EventLoop loop, long pauseNs, Supplier<CompletionStage<T>> work) {
    this.loop = loop;
    this.pauseNs = pauseNs;
    this.work = work;
  }

  /** Completes on the loop, with the outcome of a run that began after this call. */
  public CompletableFuture<T> request() {
    if (next == null) {
      next = last.thenComposeAsync(_ -> run(), this::afterPause);
      last = next.handle((_, _) -> true);
    }
    return next;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // It is never cancelled.
  private void afterPause(Runnable start) {
    loop.schedule(start, Math.max(0, notBeforeNs - System.nanoTime()), TimeUnit.NANOSECONDS);
  }

  private CompletionStage<T> run() {
    next = null;
    return work.get().whenCompleteAsync((_, _) -> notBeforeNs = System.nanoTime() + pauseNs, loop);
  }
}
