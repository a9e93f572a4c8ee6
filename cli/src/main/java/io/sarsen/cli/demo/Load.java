package io.sarsen.cli.demo;

import io.netty.buffer.ByteBuf;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.storage.IoBuffers;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.HdrHistogram.Histogram;

/** Random reads of one disk, from an initiator of its own. Its state belongs to that one's loop. */
@SuppressWarnings("FutureReturnValueIgnored") // Every outcome ends up in the one future, done.
final class Load {

  private final Initiator initiator;
  private final int requestBytes;
  private final long endNs;
  private final SplittableRandom random = new SplittableRandom();
  private final Histogram nanos = new Histogram(3);
  private final CompletableFuture<Histogram> done = new CompletableFuture<>();

  /** Reads under way, and reads that wait to be due. */
  private int pending;

  Load(Initiator initiator, int requestBytes, Duration length) {
    this.initiator = initiator;
    this.requestBytes = requestBytes;
    endNs = System.nanoTime() + length.toNanos();
  }

  /** Keeps this many reads under way. The result is their latencies in nanoseconds. */
  CompletableFuture<Histogram> flood(int depth) {
    initiator.loop().execute(() -> IntStream.range(0, depth).forEach(_ -> readOneAfterAnother()));
    return done;
  }

  /** Reads at random moments, however slow the answers. Each is timed from when it was due. */
  CompletableFuture<Histogram> arrive(double perSecond) {
    initiator.loop().execute(() -> readAt(System.nanoTime(), perSecond));
    return done;
  }

  private void readOneAfterAnother() {
    read(
        System.nanoTime(),
        () -> {
          if (System.nanoTime() < endNs) {
            readOneAfterAnother();
          }
        });
  }

  private void readAt(long dueNs, double perSecond) {
    read(dueNs, () -> {});
    long nextNs = dueNs + (long) (random.nextExponential() * 1e9 / perSecond);
    if (nextNs < endNs && !done.isDone()) {
      pending++;
      Runnable next =
          () -> {
            pending--;
            readAt(nextNs, perSecond);
          };
      initiator.loop().schedule(next, nextNs - System.nanoTime(), TimeUnit.NANOSECONDS);
    }
  }

  private void read(long dueNs, Runnable then) {
    pending++;
    ByteBuf buffer = IoBuffers.allocate(requestBytes);
    long offset = random.nextLong(initiator.sizeBytes() / requestBytes) * requestBytes;
    initiator
        .read(offset, buffer)
        .whenCompleteAsync(
            (_, failure) -> {
              buffer.release();
              if (failure != null) {
                done.completeExceptionally(failure);
                return;
              }
              nanos.recordValue(System.nanoTime() - dueNs);
              then.run();
              if (--pending == 0) {
                done.complete(nanos);
              }
            },
            initiator.loop());
  }
}
