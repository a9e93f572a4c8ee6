package io.sarsen.cli.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.iscsi.initiator.Initiator;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;

/** What one disk must hold after a crash: what was acknowledged, or what was under way. */
final class DiskModel {

  static final int SECTOR_BYTES = 512;

  private static final AtomicLong VERSIONS = new AtomicLong();

  /** Each sector holds one number over and over, which no other write has; 0 if never written. */
  private long[] acknowledged = new long[0];

  private long[] underWay = new long[0];

  /** 0 where there is no such disk. */
  private int sectors;

  private int sectorsUnderWay;

  int sectors() {
    return sectors;
  }

  /** Creates, grows or, with 0, deletes it by a command that says whether it succeeded. */
  boolean resize(int newSectors, Supplier<Boolean> command) {
    sectorsUnderWay = newSectors;
    boolean done = command.get();
    if (done) {
      settle(newSectors);
    }
    return done;
  }

  /** Writes that overlap must not be under way at once. */
  void write(Initiator disk, int first, int count) {
    ByteBuffer data = ByteBuffer.allocate(count * SECTOR_BYTES);
    for (int sector = first; sector < first + count; sector++) {
      underWay[sector] = VERSIONS.incrementAndGet();
      for (int i = 0; i < SECTOR_BYTES / Long.BYTES; i++) {
        data.putLong(underWay[sector]);
      }
    }
    disk.write((long) first * SECTOR_BYTES, data.array()).join();
    System.arraycopy(underWay, first, acknowledged, first, count);
  }

  /** Checks what was found, with no bytes for no disk, and goes on from there. */
  void check(String name, byte[] found) {
    assertThat(found.length / SECTOR_BYTES)
        .as("sectors of %s", name)
        .isIn(sectors, sectorsUnderWay);
    settle(found.length / SECTOR_BYTES);
    ByteBuffer data = ByteBuffer.wrap(found);
    for (int at = 0; at < found.length; at += Long.BYTES) {
      int sector = at / SECTOR_BYTES;
      long version = data.getLong(at);
      if (version != acknowledged[sector] && version != underWay[sector]) {
        throw new AssertionError(
            "sector %d of %s holds write %d, and %d was acknowledged"
                .formatted(sector, name, version, acknowledged[sector]));
      }
      acknowledged[sector] = version;
      underWay[sector] = version;
    }
  }

  private void settle(int newSectors) {
    sectors = newSectors;
    sectorsUnderWay = newSectors;
    acknowledged = Arrays.copyOf(acknowledged, newSectors);
    underWay = Arrays.copyOf(underWay, newSectors);
  }
}
