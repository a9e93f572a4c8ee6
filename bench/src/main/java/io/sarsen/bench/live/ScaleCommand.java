package io.sarsen.bench.live;

import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginOptions;
import io.sarsen.storage.loop.EventLoops;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code bench/run scale}. */
@Command(
    name = "scale",
    description = "Measure a server's time and memory with many guaranteed disks, each in use.")
public final class ScaleCommand implements Callable<Integer> {

  private static final int READS_EACH = 50;

  /** Until after the first review, which opens the file of measurements once. */
  private static final Duration SETTLE = Duration.ofSeconds(45);

  /** Long enough to hold a review of shares. */
  private static final Duration IDLE = Duration.ofSeconds(30);

  @Parameters(
      paramLabel = "DISKS",
      defaultValue = "0,100,1000",
      split = ",",
      description = "How many, for each server in turn (default: ${DEFAULT-VALUE}).")
  List<Integer> counts;

  @Override
  public Integer call() throws IOException, InterruptedException {
    System.out.printf(
        "| disks | create | log in | %d reads each | resident | idle CPU"
            + " |%n|---|---|---|---|---|---|%n",
        READS_EACH);
    for (int count : counts) {
      try (ServerProcess server = new ServerProcess();
          EventLoops loops = EventLoops.startWithoutPolling()) {
        measure(server, loops, count);
      }
    }
    return 0;
  }

  private static void measure(ServerProcess server, EventLoops loops, int count)
      throws IOException, InterruptedException {
    long startNs = System.nanoTime();
    List<LoginOptions> disks = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      disks.add(server.createDisk("disk-" + i, 16 << 20, 20));
    }
    long createdNs = System.nanoTime();
    List<Initiator> sessions = disks.stream().map(d -> Initiator.connect(loops, d).join()).toList();
    long loggedInNs = System.nanoTime();
    for (long round = 0; round < READS_EACH; round++) {
      long offset = round * 4096;
      sessions.stream().map(s -> s.read(offset, 4096)).toList().forEach(CompletableFuture::join);
    }
    long readNs = System.nanoTime();
    long busyMebibytes = server.residentMebibytes();

    Thread.sleep(SETTLE);
    Duration cpuBefore = server.cpuTime();
    Thread.sleep(IDLE);
    System.out.printf(
        "| %d | %.1f s | %.2f s | %.2f s | %d MiB | %.2f%% |%n",
        count,
        (createdNs - startNs) / 1e9,
        (loggedInNs - createdNs) / 1e9,
        (readNs - loggedInNs) / 1e9,
        Math.max(busyMebibytes, server.residentMebibytes()),
        100.0 * server.cpuTime().minus(cpuBefore).toNanos() / IDLE.toNanos());
  }
}
