package io.sarsen.bench.snapshot;

import io.sarsen.domain.disk.ColumnAreas;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.domain.disk.StoreSizes;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.raid.LocalPool;
import io.sarsen.volume.Backing;
import io.sarsen.volume.DiskLayout;
import io.sarsen.volume.VirtualDisk;
import io.sarsen.volume.mapping.Column;
import io.sarsen.volume.memory.CopyBudget;
import io.sarsen.volume.memory.MemoryBudget;
import io.sarsen.volume.queue.PoolQueue;
import io.sarsen.volume.snapshot.CloneLinks;
import io.sarsen.volume.snapshot.SnapshotVolume;
import io.sarsen.volume.snapshot.StoreContext;
import io.sarsen.volume.snapshot.StoreSpec;
import io.sarsen.volume.steps.Call;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;

/** A disk with one snapshot, on a pool of sparse files in a folder. */
final class MappedDisk {
  static final UUID POOL = new UUID(1, 1);

  private static final int DEVICES = 4;

  final VirtualDisk disk;
  private final long storeBytes;

  MappedDisk(LocalPool pool, long sizeBytes) {
    storeBytes = storeBytes(sizeBytes);
    Column column =
        new Column(
            new PoolQueue(pool, true),
            List.of(new Extent(0, sizeBytes + storeBytes)),
            Contract.BEST_EFFORT,
            0);
    DiskLayout layout =
        new DiskLayout(
            sizeBytes,
            DiskLayout.of(sizeBytes, List.of(column)).columns(),
            0,
            ColumnAreas.NONE.withStore(storeBytes, sizeBytes),
            false);
    disk = VirtualDisk.open(layout, new CopyBudget()).join();
  }

  static List<Path> filesIn(Path folder) {
    return IntStream.range(0, DEVICES).mapToObj(n -> folder.resolve("d" + n)).toList();
  }

  static long fileBytes(long sizeBytes) {
    return (sizeBytes + storeBytes(sizeBytes)) / DEVICES + (1L << 30);
  }

  /** Sends a request of 4 KiB. A write is of zeros, which a hole reads as too. */
  static CompletableFuture<?> send(SnapshotVolume volume, Op op, long offset) {
    Call call = Call.read(offset, IoBuffers.ALIGNMENT);
    call.op = op;
    call.data.setZero(0, IoBuffers.ALIGNMENT);
    volume.loop().execute(() -> volume.submit(call));
    return call.result().whenComplete((_, _) -> call.data.release());
  }

  /** Waits until the snapshot alone reads so many bytes. */
  static void awaitUnique(SnapshotVolume volume, long bytes) {
    while (true) {
      Optional<StoreReport> report = volume.report().join();
      if (report.filter(each -> !each.lost().isEmpty() || each.outage() != null).isPresent()) {
        throw new IllegalStateException("the snapshot was lost: " + report);
      }
      if (report
          .flatMap(each -> each.find(1))
          .filter(each -> each.uniqueBytes() >= bytes)
          .isPresent()) {
        return;
      }
      LockSupport.parkNanos(10_000_000);
    }
  }

  /** Opens the map, for a contract with a latency, so that all of it stays in memory. */
  SnapshotVolume open(Backing backing, SnapshotState state) {
    return new SnapshotVolume(
        StoreContext.of(
            "bench",
            backing,
            new MemoryBudget(Runtime.getRuntime().maxMemory() / 2),
            CloneLinks.NONE),
        new StoreSpec(
            1,
            1,
            storeBytes,
            storeBytes,
            false,
            false,
            false,
            false,
            List.of(new StoreSpec.Wanted(1, state, 0, 0, false, false)),
            null,
            null,
            Contract.promising(2000, 32, 20_000_000, 99).withSnapshots(true)));
  }

  private static long storeBytes(long sizeBytes) {
    return Math.ceilDiv(StoreSizes.toHold(sizeBytes), Extent.UNIT_BYTES) * Extent.UNIT_BYTES;
  }
}
