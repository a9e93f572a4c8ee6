package io.sarsen.server.warmup;

import io.sarsen.iscsi.initiator.LoginOptions;
import io.sarsen.scheduler.Contract;
import io.sarsen.server.folder.DataFolder;
import io.sarsen.server.folder.NativeLibraries;
import io.sarsen.server.role.Teardown;
import io.sarsen.storage.PoolException;
import io.sarsen.storage.loop.EventLoops;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;

/** Puts a {@link SyntheticLoad} on a {@link ScratchTarget}. */
public final class WarmUp {

  private static final String PROPERTY = "sarsen.warmUpSeconds";

  /** The log leaves out the threads whose diagnostic context has this key. */
  private static final String QUIET = "warm-up";

  /** Unlike /tmp it is seldom in memory, so its files take the path that devices do. */
  private static final Path PREFERRED_FOLDER = Path.of("/var/tmp");

  private static final Logger LOG = LoggerFactory.getLogger(WarmUp.class);
  private static final long ROUND_NS = 20_000_000;
  private static final int SOLITARY_ROUNDS = 30;
  private static final Contract PROMISE = Contract.promising(2_000, 32, 50_000_000, 99);
  private static final double SHARE = 0.1;
  private static final int[] DEPTHS = {32, 1, 64, 8, 32};

  private final Duration time;
  private final Semaphore idle = new Semaphore(1);
  private volatile boolean stopped;

  /** It takes as long as the property {@code sarsen.warmUpSeconds} says, and no time without. */
  public WarmUp() {
    String seconds = System.getProperty(PROPERTY, "0");
    if (!seconds.matches("[0-5]?[0-9]")) {
      throw new IllegalArgumentException(
          PROPERTY + " must be from 0 to 59, not '" + seconds + "'.");
    }
    time = Duration.ofSeconds(Integer.parseInt(seconds));
  }

  /**
   * Blocks for that time. A server does without it if it fails, as where no folder can be written.
   *
   * @param remote whether to include the protocol between gateways and nodes
   */
  public void run(DataFolder data, boolean remote) {
    if (time.isZero() || !NativeLibraries.place(data) || !idle.tryAcquire()) {
      return;
    }
    long endNs = System.nanoTime() + time.toNanos();
    try {
      Path parent =
          Files.isWritable(PREFERRED_FOLDER)
              ? PREFERRED_FOLDER
              : Path.of(System.getProperty("java.io.tmpdir"));
      long answered = load(parent, remote, () -> !stopped && System.nanoTime() - endNs < 0);
      LOG.debug("Warmed up with {} requests", answered);
    } catch (IOException | PoolException | RuntimeException e) {
      LOG.debug("The warm-up failed", e);
    } finally {
      idle.release();
    }
  }

  /** Ends it from another thread, and returns once its files are gone. */
  public void stop() {
    stopped = true;
    idle.acquireUninterruptibly();
  }

  /**
   * Blocks while it is wanted, and returns the number of requests that were answered.
   *
   * @param parent where the temporary files go
   */
  static long load(Path parent, boolean remote, BooleanSupplier wanted)
      throws IOException, PoolException {
    // Which transport the loops fall back to is logged once in a process, so that is not left out.
    try (EventLoops loops = EventLoops.start(1);
        var _ = MDC.putCloseable(QUIET, "true");
        SyntheticLoad load = new SyntheticLoad();
        Teardown teardown = new Teardown()) {
      loops.next().execute(() -> MDC.put(QUIET, "true"));
      ScratchTarget target = new ScratchTarget(parent, loops, remote, teardown);
      LoginOptions guaranteed = target.addDisk(PROMISE, SHARE);
      LoginOptions bestEffort = target.addDisk(Contract.BEST_EFFORT, 0);
      for (int round = 0; wanted.getAsBoolean(); round++) {
        int depth = DEPTHS[round % DEPTHS.length];
        long untilNs = System.nanoTime() + ROUND_NS;
        // A loop with one disk in use takes other branches than one with several.
        Stream<LoginOptions> disks =
            round < SOLITARY_ROUNDS || round % 2 == 0
                ? Stream.of(guaranteed)
                : Stream.of(guaranteed, bestEffort);
        CompletableFuture.allOf(
                disks
                    .map(disk -> load.runSession(loops, disk, depth, untilNs))
                    .toArray(CompletableFuture<?>[]::new))
            .join();
      }
      return load.answered();
    }
  }
}
