package io.sarsen.cli.moving;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.netty.buffer.Unpooled;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.iscsi.initiator.Initiator;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/**
 * Writes, unmaps, COMPARE AND WRITEs and reads, with a record of what each sector must hold. Every
 * word of a sector is the number of the change that wrote it, which no other has; 0 if unmapped.
 */
public final class MixedLoad {

  private static final int SECTOR = 512;
  private static final int WORKERS = 4;

  private final long[] acknowledged;
  private final long[] underWay;
  private final AtomicLong numbers = new AtomicLong();
  private final AtomicLong operations = new AtomicLong();
  private final Random seeds = new Random(Long.getLong("sarsen.seed", 1));
  private final List<CompletableFuture<Void>> workers = new ArrayList<>();
  private volatile boolean stopping;

  /** Fills the disk but for its last quarter, which starts as a hole. */
  public MixedLoad(Initiator disk) {
    acknowledged = new long[(int) (disk.sizeBytes() / SECTOR)];
    underWay = new long[acknowledged.length];
    for (int first = 0; first < acknowledged.length * 3 / 4; first += Scsi.MIB / SECTOR) {
      write(disk, first, Scsi.MIB / SECTOR);
    }
  }

  /** Checks the whole disk, and then keeps it busy. */
  public void start(Initiator disk) {
    check(disk);
    stopping = false;
    for (int worker = 0; worker < WORKERS; worker++) {
      int share = acknowledged.length / WORKERS;
      int base = worker * share;
      Random random = new Random(seeds.nextLong());
      Runnable work =
          () -> {
            while (!stopping) {
              step(disk, base, share, random);
              LockSupport.parkNanos(1_000_000);
            }
          };
      workers.add(
          CompletableFuture.runAsync(work, task -> Thread.ofPlatform().daemon().start(task)));
    }
    awaitProgress();
  }

  public void awaitProgress() {
    long wanted = operations.get() + 4 * WORKERS;
    await()
        .atMost(Duration.ofMinutes(4))
        .pollInterval(Duration.ofMillis(5))
        .until(
            () ->
                operations.get() >= wanted || workers.stream().anyMatch(CompletableFuture::isDone));
  }

  /** Throws if any command failed. */
  public void stop() {
    stopping = true;
    workers.forEach(CompletableFuture::join);
    workers.clear();
  }

  /** Forgives commands that were cut off, but no wrong data. */
  public void stopAfterCrash() {
    stopping = true;
    for (CompletableFuture<Void> worker : workers) {
      try {
        worker.join();
      } catch (CompletionException e) {
        if (e.getCause() instanceof AssertionError wrong) {
          throw wrong;
        }
      }
    }
    workers.clear();
  }

  /** What a change that was cut off has left must stay from then on, on whichever pool. */
  public void check(Initiator disk) {
    check(0, Scsi.readAll(disk));
  }

  private void step(Initiator disk, int base, int share, Random random) {
    int count = 1 + random.nextInt(random.nextInt(8) == 0 ? 1024 : 32);
    int first = base + random.nextInt(share - count + 1);
    switch (random.nextInt(8)) {
      case 0 -> unmap(disk, first, count);
      case 1, 2 -> compareAndWrite(disk, first);
      case 3, 4 -> check(first, disk.read((long) first * SECTOR, count * SECTOR).join());
      default -> write(disk, first, count);
    }
    operations.incrementAndGet();
  }

  private void write(Initiator disk, int first, int count) {
    for (int sector = first; sector < first + count; sector++) {
      underWay[sector] = numbers.incrementAndGet();
    }
    disk.write((long) first * SECTOR, sectors(Arrays.copyOfRange(underWay, first, first + count)))
        .join();
    System.arraycopy(underWay, first, acknowledged, first, count);
  }

  private void unmap(Initiator disk, int first, int count) {
    Arrays.fill(underWay, first, first + count, 0);
    disk.unmap((long) first * SECTOR, (long) count * SECTOR).join();
    Arrays.fill(acknowledged, first, first + count, 0);
  }

  private void compareAndWrite(Initiator disk, int sector) {
    underWay[sector] = numbers.incrementAndGet();
    byte[] cdb =
        ByteBuffer.allocate(16).put(0, (byte) 0x89).putLong(2, sector).putInt(10, 1).array();
    byte[] both = sectors(acknowledged[sector], underWay[sector]);
    var outcome = disk.executeOut(cdb, Unpooled.wrappedBuffer(both)).join();
    assertThat(outcome.toString()).as("sector %d", sector).doesNotContain("sense e/1d");
    if (!outcome.isGood()) {
      throw new IllegalStateException("COMPARE AND WRITE ended with " + outcome);
    }
    acknowledged[sector] = underWay[sector];
  }

  private void check(int first, byte[] found) {
    ByteBuffer data = ByteBuffer.wrap(found);
    for (int at = 0; at < found.length; at += Long.BYTES) {
      int sector = first + at / SECTOR;
      long number = data.getLong(at);
      if (number != acknowledged[sector] && number != underWay[sector]) {
        throw new AssertionError(
            "sector %d holds change %d, and %d was acknowledged"
                .formatted(sector, number, acknowledged[sector]));
      }
      acknowledged[sector] = number;
      underWay[sector] = number;
    }
  }

  private static byte[] sectors(long... numbers) {
    ByteBuffer data = ByteBuffer.allocate(numbers.length * SECTOR);
    while (data.hasRemaining()) {
      data.putLong(numbers[data.position() / SECTOR]);
    }
    return data.array();
  }
}
