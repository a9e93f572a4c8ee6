package io.sarsen.cli.cluster;

import static org.awaitility.Awaitility.await;

import io.sarsen.cli.harness.Cluster;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginOptions;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;

/**
 * Writes numbered blocks to a disk without end, reads some back as it goes, and logs in again
 * through any portal when it has to. A block's bytes follow from its place and number, so any other
 * content shows, and so does an older write that has landed on a newer one.
 */
final class VerifyingWriter implements AutoCloseable {

  /** What happened since the last {@link #verifyAll}. */
  record Interval(long writes, int failures, Duration longestGap) {}

  private static final int BLOCKS = 96;
  private static final int AT_ONCE = 8;

  /** Not a divisor of the stripe unit, so that some blocks lie on two nodes. */
  private static final int BLOCK_BYTES = 36 << 10;

  static final int BYTES = BLOCKS * BLOCK_BYTES;

  private final Cluster cluster;
  private volatile Supplier<LoginOptions> logins;
  private final int[] acknowledged = new int[BLOCKS];
  private final int[] sent = new int[BLOCKS];
  private final AtomicLong writes = new AtomicLong();
  private final AtomicInteger failures = new AtomicInteger();
  private final AtomicLong longestGapNs = new AtomicLong();
  private final AtomicLong sweeps = new AtomicLong();
  private final CompletableFuture<Void> running;
  private volatile Initiator disk;
  private volatile boolean closed;

  VerifyingWriter(Cluster cluster, Supplier<LoginOptions> logins) {
    this.cluster = cluster;
    this.logins = logins;
    running =
        CompletableFuture.runAsync(this::run, task -> Thread.ofPlatform().daemon().start(task));
  }

  /** Waits until every block has been checked and written once more, and reports. */
  Interval verifyAll() {
    long wanted = sweeps.get() + 2;
    await().atMost(Cluster.PATIENCE).until(() -> sweeps.get() >= wanted || running.isDone());
    if (running.isDone()) {
      running.join();
    }
    return new Interval(
        writes.getAndSet(0), failures.getAndSet(0), Duration.ofNanos(longestGapNs.getAndSet(0)));
  }

  /** Logs in this way from now on. */
  void redirect(Supplier<LoginOptions> others) {
    logins = others;
  }

  /** What an initiator does when its pings go unanswered. */
  void disconnect() {
    disk.close();
  }

  @Override
  public void close() {
    closed = true;
    running.orTimeout(1, TimeUnit.MINUTES).join();
  }

  private void run() {
    long lastNs = System.nanoTime();
    for (int first = 0; !closed; ) {
      try {
        if (disk == null) {
          disk = cluster.connecting(logins.get()).get(5, TimeUnit.SECONDS);
        }
        checkAndWrite(first);
        longestGapNs.accumulateAndGet(System.nanoTime() - lastNs, Math::max);
        lastNs = System.nanoTime();
        first = (first + AT_ONCE) % BLOCKS;
        sweeps.addAndGet(first == 0 ? 1 : 0);
      } catch (CompletionException | ExecutionException | TimeoutException e) {
        failures.incrementAndGet();
        Optional.ofNullable(disk).ifPresent(Initiator::close);
        disk = null;
      } catch (InterruptedException e) {
        return;
      }
      LockSupport.parkNanos(10_000_000);
    }
    Optional.ofNullable(disk).ifPresent(Initiator::close);
  }

  private void checkAndWrite(int first) {
    byte[] found = disk.read((long) first * BLOCK_BYTES, AT_ONCE * BLOCK_BYTES).join();
    List<CompletableFuture<Void>> answers = new ArrayList<>();
    for (int block = first; block < first + AT_ONCE; block++) {
      check(block, ByteBuffer.wrap(found, (block - first) * BLOCK_BYTES, BLOCK_BYTES).slice());
      int place = block;
      int number = ++sent[block];
      answers.add(
          disk.write((long) block * BLOCK_BYTES, content(block, number))
              .thenRun(() -> acknowledged[place] = number));
    }
    CompletableFuture.allOf(answers.toArray(CompletableFuture[]::new)).join();
    writes.addAndGet(AT_ONCE);
  }

  /** Sector by sector, since a write that was not acknowledged may have landed in part. */
  private void check(int block, ByteBuffer found) {
    for (int at = 0; at < BLOCK_BYTES; at += 512) {
      int number = found.getInt(at);
      if (number < acknowledged[block]
          || number > sent[block]
          || !found.slice(at, 512).equals(ByteBuffer.wrap(sector(block, at, number)))) {
        throw new AssertionError(
            "block %d has write %d at byte %d, or is damaged; write %d was acknowledged"
                .formatted(block, number, at, acknowledged[block]));
      }
    }
  }

  private static byte[] content(int block, int number) {
    ByteBuffer content = ByteBuffer.allocate(BLOCK_BYTES);
    while (content.hasRemaining()) {
      content.put(sector(block, content.position(), number));
    }
    return content.array();
  }

  private static byte[] sector(int block, int at, int number) {
    byte[] sector = new byte[512];
    if (number != 0) {
      new SplittableRandom(((long) number << 32) + (long) block * BLOCK_BYTES + at)
          .nextBytes(sector);
      ByteBuffer.wrap(sector).putInt(number);
    }
    return sector;
  }
}
