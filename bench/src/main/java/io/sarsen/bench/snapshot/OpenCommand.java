package io.sarsen.bench.snapshot;

import io.sarsen.cli.terminal.Converters;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.domain.disk.StoreSizes;
import io.sarsen.domain.units.Units;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.PoolException;
import io.sarsen.storage.loop.EventLoops;
import io.sarsen.storage.raid.LocalPool;
import io.sarsen.storage.raid.LocalPools;
import io.sarsen.volume.snapshot.SnapshotVolume;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.apache.curator.test.DirectoryUtils;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code bench/run snapshot-open}. */
@Command(
    name = "snapshot-open",
    description = {
      "Have a process write to every grain of a disk after a snapshot, and die. Then time taking"
          + " the disk over.",
      "The block map is real, on sparse files. The data is left out."
    })
public final class OpenCommand implements Callable<Integer> {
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
  public Integer call() throws IOException, PoolException, InterruptedException {
    sizeBytes = Math.ceilDiv(sizeBytes, Extent.UNIT_BYTES) * Extent.UNIT_BYTES;
    Path folder = Files.createTempDirectory(parent, "sarsen-bench.");
    try {
      int status = startWriter(folder).waitFor();
      if (status == 0) {
        takeOver(folder);
      }
      return status;
    } finally {
      DirectoryUtils.deleteRecursively(folder.toFile());
    }
  }

  private Process startWriter(Path folder) throws IOException {
    List<String> command = new ArrayList<>(List.of(System.getProperty("java.home") + "/bin/java"));
    command.addAll(ManagementFactory.getRuntimeMXBean().getInputArguments());
    command.addAll(
        List.of(
            "-cp",
            System.getProperty("java.class.path"),
            MapWriter.class.getName(),
            folder.toString(),
            Long.toString(sizeBytes)));
    return new ProcessBuilder(command).inheritIO().start();
  }

  private void takeOver(Path folder) throws PoolException {
    try (EventLoops loops = EventLoops.start(1);
        LocalPool pool =
            LocalPools.on(loops.next()).open(MappedDisk.POOL, MappedDisk.filesIn(folder), null)) {
      long before = liveBytes();
      long startNs = System.nanoTime();
      MappedDisk mapped = new MappedDisk(pool, sizeBytes);
      SnapshotVolume volume = mapped.open(mapped.disk, SnapshotState.READY);
      MappedDisk.send(volume, Op.READ, sizeBytes / 2).join();
      print("The first read is answered", startNs);
      MappedDisk.send(volume, Op.WRITE, sizeBytes - IoBuffers.ALIGNMENT).join();
      print("The first write is answered", startNs);
      MappedDisk.awaitUnique(volume, sizeBytes / StoreSizes.GRAIN_BYTES * IoBuffers.ALIGNMENT);
      print("The whole map has been read", startNs);
      System.out.printf("It takes %s of heap.%n", Units.size(liveBytes() - before));
      volume.close().thenCompose(_ -> mapped.disk.close()).join();
    }
  }

  private static void print(String what, long startNs) {
    System.out.printf("%s after %s.%n", what, Units.time((double) (System.nanoTime() - startNs)));
  }

  private static long liveBytes() {
    ManagementFactory.getMemoryMXBean().gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }
}
