package io.sarsen.bench.snapshot;

import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.domain.disk.StoreSizes;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.PoolException;
import io.sarsen.storage.label.PoolSpec;
import io.sarsen.storage.loop.EventLoops;
import io.sarsen.storage.raid.LocalPools;
import io.sarsen.volume.snapshot.SnapshotVolume;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.stream.LongStream;

/** The first owner of {@link OpenCommand}'s disk, as a process that dies with writes unflushed. */
public final class MapWriter {
  private static final int DEPTH = 1024;

  /** Nearly as many as a journal takes before a checkpoint is due. */
  private static final int SCATTERED_WRITES = 60_000;

  private MapWriter() {}

  /** Takes a folder and the disk's size in bytes. */
  public static void main(String[] arguments) throws PoolException {
    long sizeBytes = Long.parseLong(arguments[1]);
    long grains = sizeBytes / StoreSizes.GRAIN_BYTES;
    PoolSpec spec =
        PoolSpec.of(
            MappedDisk.POOL,
            MappedDisk.filesIn(Path.of(arguments[0])),
            MappedDisk.fileBytes(sizeBytes));
    MappedDisk mapped =
        new MappedDisk(LocalPools.on(EventLoops.start(1).next()).create(spec), sizeBytes);
    SnapshotVolume volume = mapped.open(new DatalessDisk(mapped.disk), SnapshotState.PENDING);
    MappedDisk.awaitUnique(volume, 0);
    write(volume, LongStream.range(0, grains).map(grain -> grain * StoreSizes.GRAIN_BYTES));
    write(
        volume,
        new SplittableRandom(1)
            .longs(SCATTERED_WRITES, 0, grains)
            .map(grain -> grain * StoreSizes.GRAIN_BYTES + IoBuffers.ALIGNMENT));
    Runtime.getRuntime().halt(0);
  }

  private static void write(SnapshotVolume volume, LongStream offsets) {
    List<CompletableFuture<?>> writes = new ArrayList<>();
    offsets.forEach(
        offset -> {
          writes.add(MappedDisk.send(volume, Op.WRITE, offset));
          if (writes.size() == DEPTH) {
            writes.forEach(CompletableFuture::join);
            writes.clear();
          }
        });
    writes.forEach(CompletableFuture::join);
  }
}
