package io.sarsen.cli.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.domain.disk.ChecksumSizes;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginOptions;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Kills the real server at seeded moments, under writes and while disks are created, grown and
 * deleted. The long form is {@code -Dsarsen.kills=200}; {@code -Dsarsen.seed} picks other moments.
 */
@Tag("slow")
class SigkillTest {

  private static final int KILLS = Integer.getInteger("sarsen.kills", 4);
  private static final long SEED = Long.getLong("sarsen.seed", 1);
  private static final int SECTORS_PER_MIB = Scsi.MIB / DiskModel.SECTOR_BYTES;
  private static final int WRITERS = 4;
  private static final List<String> CHURNED = List.of("d0", "d1", "d2");

  private final Random random = new Random(SEED);
  private final Map<String, DiskModel> models = new TreeMap<>();
  private final AtomicLong writes = new AtomicLong();
  private final Map<String, Integer> changes = new ConcurrentHashMap<>();
  private final AtomicBoolean killed = new AtomicBoolean();

  @TempDir Path folder;

  @Test
  void noAcknowledgedWriteIsLostAndNoDiskIsHalfMade() throws Exception {
    Path data = folder.resolve("data");
    Object[] flags = {
      "--device", folder.resolve("a"), "--device", folder.resolve("b"), "--device-size", "32M"
    };
    Stream.concat(Stream.of("busy"), CHURNED.stream())
        .forEach(name -> models.put(name, new DiskModel()));
    killTheFirstStartOnceItHasLabelledADevice(data, flags);
    for (int kill = 0; kill <= KILLS; kill++) {
      try (ServerProcess server = ServerProcess.start(data, flags)) {
        check(server);
        if (kill < KILLS) {
          workUntilKilled(server);
        }
      } catch (AssertionError | RuntimeException e) {
        throw new AssertionError("after " + kill + " kills with seed " + SEED, e);
      }
      System.out.printf(
          "%d kills checked, %d writes, %s%n", kill, writes.get(), new TreeMap<>(changes));
    }
  }

  private void killTheFirstStartOnceItHasLabelledADevice(Path data, Object[] flags)
      throws IOException {
    try (ServerProcess _ = new ServerProcess(data, flags)) {
      await()
          .atMost(Duration.ofMinutes(10))
          .pollInterval(Duration.ofMillis(10))
          .ignoreExceptions()
          .until(
              () -> {
                try (InputStream in = Files.newInputStream(folder.resolve("a"))) {
                  return in.read() > 0;
                }
              });
    }
  }

  private void check(ServerProcess server) {
    List<String> listed = server.json("disk list").findValuesAsText("name");
    assertThat(models.keySet()).containsAll(listed);
    long heldBytes = 0;
    for (String name : models.keySet()) {
      models.get(name).check(name, listed.contains(name) ? read(server, name) : new byte[0]);
      long bytes = (long) Math.ceilDiv(models.get(name).sectors(), SECTORS_PER_MIB) * Scsi.MIB;
      heldBytes += bytes == 0 ? 0 : bytes + ChecksumSizes.tableBytes(bytes);
    }
    JsonNode pool = server.json("pool show default");
    assertThat(pool.get("freeBytes").asLong())
        .isEqualTo(pool.get("sizeBytes").asLong() - heldBytes);
  }

  private void workUntilKilled(ServerProcess server) throws InterruptedException {
    if (models.get("busy").sectors() == 0) {
      assertThat(resize(server, "busy", WRITERS * SECTORS_PER_MIB)).isTrue();
    }
    killed.set(false);
    CountDownLatch underWay = new CountDownLatch(WRITERS + 1);
    try (ExecutorService threads = Executors.newCachedThreadPool();
        Initiator busy = server.connect("busy")) {
      List<CompletableFuture<Void>> workers = new ArrayList<>();
      for (int i = 0; i <= WRITERS; i++) {
        int writer = i;
        Random own = new Random(random.nextLong());
        Runnable step = i < WRITERS ? () -> write(busy, writer, own) : () -> churn(server, own);
        workers.add(CompletableFuture.runAsync(() -> repeat(step, underWay), threads));
      }
      underWay.await();
      Thread.sleep(random.nextInt(600));
      killed.set(true);
      server.close();
      workers.forEach(CompletableFuture::join);
    }
  }

  /** Repeats a step until the kill makes it fail. */
  private void repeat(Runnable step, CountDownLatch underWay) {
    try {
      try {
        step.run();
      } finally {
        underWay.countDown();
      }
      while (true) {
        step.run();
      }
    } catch (CompletionException e) {
      if (!killed.get()) {
        throw e;
      }
    }
  }

  private void write(Initiator disk, int writer, Random own) {
    int count = 1 + own.nextInt(own.nextBoolean() ? 16 : 512);
    models
        .get("busy")
        .write(disk, writer * SECTORS_PER_MIB + own.nextInt(SECTORS_PER_MIB - count + 1), count);
    writes.incrementAndGet();
  }

  /** Changes one disk, and now and then fills its end, so that stale data would show. */
  private void churn(ServerProcess server, Random own) {
    String name = CHURNED.get(own.nextInt(CHURNED.size()));
    DiskModel model = models.get(name);
    boolean delete =
        model.sectors() > 4 * SECTORS_PER_MIB || (model.sectors() > 0 && own.nextInt(3) == 0);
    if (!resize(
        server, name, delete ? 0 : model.sectors() + 256 + own.nextInt(2 * SECTORS_PER_MIB))) {
      throw new CompletionException("changing " + name + " failed", null);
    }
    if (!delete && own.nextBoolean()) {
      try (Initiator disk = connect(server, name)) {
        int count = Math.min(model.sectors(), SECTORS_PER_MIB);
        model.write(disk, model.sectors() - count, count);
      }
    }
  }

  private boolean resize(ServerProcess server, String name, int sectors) {
    String verb = sectors == 0 ? "delete" : models.get(name).sectors() == 0 ? "create" : "resize";
    String flags = sectors == 0 ? "--yes --force" : "--size " + sectors * DiskModel.SECTOR_BYTES;
    boolean done =
        models
            .get(name)
            .resize(
                sectors, () -> server.run("disk " + verb + " " + name + " " + flags).status() == 0);
    changes.merge(done ? verb : verb + " cut off", 1, Integer::sum);
    return done;
  }

  private static byte[] read(ServerProcess server, String name) {
    try (Initiator disk = connect(server, name)) {
      return Scsi.readAll(disk);
    }
  }

  /** One that was deleted by force comes back under another IQN. */
  private static Initiator connect(ServerProcess server, String name) {
    Run shown = server.run("disk show --json", name);
    if (shown.status() != 0) {
      throw new CompletionException(shown.err(), null);
    }
    return server.connect(LoginOptions.to(server.portal(), shown.json().get("iqn").asText()));
  }
}
