package io.sarsen.cli.demo;

import io.sarsen.catalog.control.NewPool;
import io.sarsen.domain.units.Units;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginOptions;
import io.sarsen.manager.api.CopiesSpec;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.NewDisk;
import io.sarsen.server.role.StandaloneServer;
import io.sarsen.storage.loop.EventLoops;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The demo's second scenario: a disk with two copies loses one of its pools while it is written.
 */
final class PoolLoss {
  private static final String DISK = "ledger";
  private static final String POOL = "second";
  private static final int BLOCK_BYTES = 4096;
  private static final int BLOCKS = 1024;
  private static final Duration BEFORE_AND_AFTER = Duration.ofSeconds(1);
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  /**
   * What came of it.
   *
   * @param wrongBlocks those that did not read back as they were last written
   */
  record Report(DiskView disk, long writes, long wrongBlocks, double longestWriteMs) {}

  private final StandaloneServer server;
  private final Consumer<String> narrator;
  private final long[] written = new long[BLOCKS];
  private long writes;
  private long longestNs;

  PoolLoss(StandaloneServer server, Consumer<String> narrator) {
    this.server = server;
    this.narrator = narrator;
  }

  /** The second pool's one device is made in this folder. */
  Report run(Path folder) throws IOException {
    Path device = folder.resolve("second.img");
    narrator.accept(
        "$ sarsen pool create %s --device second.img --device-size 1GiB --emulate ssd"
            .formatted(POOL));
    server
        .manager()
        .pools()
        .create(new NewPool(POOL, List.of(device.toString()), 1L << 30, "ssd", false, null, null));
    narrator.accept("$ sarsen disk create %s --size 4MiB --copies 2".formatted(DISK));
    DiskView disk =
        server
            .manager()
            .disks()
            .create(
                new NewDisk(
                    DISK,
                    BLOCKS * BLOCK_BYTES,
                    null,
                    null,
                    null,
                    null,
                    false,
                    null,
                    null,
                    CopiesSpec.of(2),
                    null,
                    null));
    try (EventLoops loops = EventLoops.startWithoutPolling();
        Initiator ledger =
            Initiator.connect(loops, LoginOptions.to(server.portal(), disk.iqn())).join()) {
      writeFor(ledger, BEFORE_AND_AFTER, () -> false);
      narrator.accept("$ rm second.img    # while %s is being written\n".formatted(DISK));
      Files.delete(device);
      writeFor(ledger, PATIENCE, () -> show().degraded());
      writeFor(ledger, BEFORE_AND_AFTER, () -> false);
      ByteBuffer found = ByteBuffer.wrap(ledger.read(0, BLOCKS * BLOCK_BYTES).join());
      long wrong =
          IntStream.range(0, BLOCKS)
              .filter(block -> found.getLong(block * BLOCK_BYTES) != written[block])
              .count();
      ledger.logout().join();
      Report report = new Report(show(), writes, wrong, longestNs / 1e6);
      // A server that cannot flush one of its pools stops with an error.
      server.manager().pools().forget(POOL);
      return report;
    }
  }

  static String text(Report report) {
    return "%s lost a pool and is %s, with %s. All %d writes succeeded, the longest in %s, and %d blocks read back wrong."
        .formatted(
            DISK,
            report.disk().state(),
            report.disk().copies().stream()
                .map(copy -> String.join(",", copy.pools()) + " " + copy.state())
                .collect(Collectors.joining(" and ")),
            report.writes(),
            Units.time(report.longestWriteMs() * 1e6),
            report.wrongBlocks());
  }

  private DiskView show() {
    return server.manager().disks().show(DISK);
  }

  private void writeFor(Initiator disk, Duration length, BooleanSupplier enough) {
    for (long endNs = System.nanoTime() + length.toNanos();
        System.nanoTime() < endNs && !enough.getAsBoolean(); ) {
      int block = (int) (++writes * 37 % BLOCKS);
      long startNs = System.nanoTime();
      disk.write(
              (long) block * BLOCK_BYTES, ByteBuffer.allocate(BLOCK_BYTES).putLong(writes).array())
          .join();
      longestNs = Math.max(longestNs, System.nanoTime() - startNs);
      written[block] = writes;
    }
  }
}
