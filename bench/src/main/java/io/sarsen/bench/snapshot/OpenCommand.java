package io.sarsen.bench.snapshot;

import io.sarsen.cli.terminal.Converters;
import io.sarsen.domain.disk.ColumnAreas;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.domain.disk.StoreSizes;
import io.sarsen.domain.units.Units;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Pool;
import io.sarsen.storage.PoolException;
import io.sarsen.storage.label.PoolSpec;
import io.sarsen.storage.loop.EventLoops;
import io.sarsen.storage.raid.LocalPool;
import io.sarsen.storage.raid.LocalPools;
import io.sarsen.volume.Backing;
import io.sarsen.volume.DiskLayout;
import io.sarsen.volume.VirtualDisk;
import io.sarsen.volume.mapping.Column;
import io.sarsen.volume.mirror.CopyBudget;
import io.sarsen.volume.queue.PoolQueue;
import io.sarsen.volume.snapshot.CloneLinks;
import io.sarsen.volume.snapshot.MapBudget;
import io.sarsen.volume.snapshot.SnapshotVolume;
import io.sarsen.volume.snapshot.StoreContext;
import io.sarsen.volume.snapshot.StoreSpec;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.curator.test.DirectoryUtils;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code bench/run snapshot-open}. */
@Command(
    name = "snapshot-open",
    description = {
      "Save every grain of a disk for a snapshot, in scattered order, and time opening it again.",
      "The store's header and log are real, on sparse files. The data is left out."
    })
public final class OpenCommand implements Callable<Integer> {
  private static final int GRAIN = StoreSizes.GRAIN_BYTES;
  private static final int DEPTH = 1024;
  private static final int DEVICES = 4;

  /** A prime above any disk's number of grains, so that steps of it visit each once. */
  private static final long STRIDE = 2_654_435_761L;

  @Option(
      names = "--size",
      defaultValue = "1TiB",
      converter = Converters.Size.class,
      description = "Default: ${DEFAULT-VALUE}.")
  long sizeBytes;

  @Option(
      names = "--in",
      defaultValue = "/var/tmp",
      paramLabel = "FOLDER",
      description = "Where the pool's files are made (default: ${DEFAULT-VALUE}).")
  Path parent;

  @Override
  public Integer call() throws IOException, PoolException {
    sizeBytes = Math.ceilDiv(sizeBytes, Extent.UNIT_BYTES) * Extent.UNIT_BYTES;
    Path folder = Files.createTempDirectory(parent, "sarsen-bench.");
    List<Path> files = IntStream.range(0, DEVICES).mapToObj(n -> folder.resolve("d" + n)).toList();
    long fileBytes = (sizeBytes + storeBytes()) / DEVICES + (1L << 30);
    try (EventLoops loops = EventLoops.start(1);
        LocalPool pool =
            LocalPools.on(loops.next()).create(PoolSpec.of(UUID.randomUUID(), files, fileBytes))) {
      VirtualDisk disk = openDisk(pool);
      long before = liveBytes();
      saveEveryGrain(disk);
      long startNs = System.nanoTime();
      SnapshotVolume volume = open(disk, SnapshotState.READY);
      long savedBytes = awaitSnapshot(volume).uniqueBytes();
      long tookNs = System.nanoTime() - startNs;
      System.out.printf(
          "Opened with %s saved, in %s and %s of heap.%n",
          Units.size(savedBytes), Units.time((double) tookNs), Units.size(liveBytes() - before));
      volume.close().thenCompose(_ -> disk.close()).join();
      return savedBytes == sizeBytes ? 0 : 1;
    } finally {
      DirectoryUtils.deleteRecursively(folder.toFile());
    }
  }

  private VirtualDisk openDisk(LocalPool pool) {
    Column column =
        new Column(
            new PoolQueue(pool, true),
            List.of(new Extent(0, sizeBytes + storeBytes())),
            Contract.BEST_EFFORT,
            0);
    DiskLayout layout =
        new DiskLayout(
            sizeBytes,
            DiskLayout.of(sizeBytes, List.of(column)).columns(),
            0,
            ColumnAreas.NONE.withStore(storeBytes(), sizeBytes),
            false);
    return VirtualDisk.open(layout, new CopyBudget()).join();
  }

  private void saveEveryGrain(VirtualDisk disk) {
    DatalessDisk dataless = new DatalessDisk(disk);
    SnapshotVolume volume = open(dataless, SnapshotState.PENDING);
    awaitSnapshot(volume);
    long grains = sizeBytes / GRAIN;
    for (long first = 0; first < grains; first += DEPTH) {
      List<Write> writes =
          LongStream.range(first, Math.min(grains, first + DEPTH))
              .mapToObj(n -> new Write(n * STRIDE % grains * GRAIN))
              .toList();
      disk.loop().execute(() -> writes.forEach(volume::submit));
      if (writes.stream().anyMatch(write -> write.done.join() != IoStatus.OK)) {
        throw new IllegalStateException("a write failed");
      }
    }
    volume.close().thenCompose(_ -> disk.drained()).join();
  }

  private SnapshotVolume open(Backing disk, SnapshotState state) {
    return new SnapshotVolume(
        StoreContext.of(
            "bench", disk, new MapBudget(Runtime.getRuntime().maxMemory() / 2), CloneLinks.NONE),
        new StoreSpec(
            1,
            1,
            storeBytes(),
            storeBytes(),
            false,
            false,
            false,
            false,
            List.of(new StoreSpec.Wanted(1, state, 0, 0, false, false)),
            null,
            null,
            Contract.BEST_EFFORT));
  }

  private long storeBytes() {
    return Math.ceilDiv(StoreSizes.toHold(sizeBytes + (long) DEPTH * GRAIN), Extent.UNIT_BYTES)
        * Extent.UNIT_BYTES;
  }

  private static StoreReport.Taken awaitSnapshot(SnapshotVolume volume) {
    while (true) {
      Optional<StoreReport> report = volume.report().join();
      if (report.isPresent() && !report.get().lost().isEmpty()) {
        throw new IllegalStateException("the snapshot was lost");
      }
      Optional<StoreReport.Taken> taken = report.flatMap(each -> each.find(1));
      if (taken.isPresent()) {
        return taken.get();
      }
      LockSupport.parkNanos(1_000_000);
    }
  }

  private static long liveBytes() {
    ManagementFactory.getMemoryMXBean().gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }

  /** One sector, whose data nothing looks at. */
  private static final class Write extends IoRequest {
    final CompletableFuture<IoStatus> done = new CompletableFuture<>();

    Write(long at) {
      op = Op.WRITE;
      offset = at;
      length = Pool.SECTOR_BYTES;
    }

    @Override
    protected void onAnswer(IoStatus status) {
      done.complete(status);
    }
  }
}
