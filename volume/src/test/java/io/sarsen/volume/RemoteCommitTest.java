package io.sarsen.volume;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.domain.disk.Extent;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.mapping.Column;
import io.sarsen.volume.queue.PoolQueue;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Counts what a log's commits send to a pool on another node. */
class RemoteCommitTest extends DiskFixture {
  private static final int BLOCK = 4096;
  private static final int LEARNING = 4;

  private final ThinPool pool = new ThinPool(loops.all().getFirst(), MIB, false, 0);
  private VirtualDisk disk;

  @AfterEach
  void close() {
    disk.close().join();
  }

  @Test
  void aCommitSoonTakesOneRequestAndIsStable() {
    open(true, Contract.BEST_EFFORT);

    commit(1);

    assertThat(pool.served).containsExactly(Op.WRITE);
    assertThat(pool.stable[BLOCK]).isOne();
  }

  @Test
  void aWriteOfAnotherPatternWaitsForNoFlush() {
    open(true, Contract.BEST_EFFORT);
    write(1);

    write(2);

    assertThat(pool.stable[2 * BLOCK]).isZero();
    flush();
    commit(3);
    assertThat(pool.served).containsExactly(Op.WRITE, Op.WRITE, Op.FLUSH, Op.WRITE, Op.FLUSH);
  }

  @Test
  void aFlushAfterTheLeaseGoesToTheNodeWhichMayHaveFencedThisGateway() {
    open(true, Contract.BEST_EFFORT);
    pool.writeLeaseNs = 1;

    commit(1);

    assertThat(pool.served).containsExactly(Op.WRITE, Op.FLUSH);
  }

  @Test
  void aFlushGoesToTheNodeWhileTheWriteHasNoAnswer() throws InterruptedException {
    open(true, Contract.BEST_EFFORT);
    pool.holds = request -> request.op == Op.WRITE;
    submit(disk, Op.WRITE, 0, new byte[BLOCK]);
    Runnable letGo = pool.awaitHeld();

    flush();

    assertThat(pool.served).containsExactly(Op.FLUSH);
    letGo.run();
  }

  @Test
  void aFlushThatNeedsNoNodeCountsAsInContract() {
    open(true, Contract.promising(100, 32, 60_000_000_000L, 99));

    commit(1);

    assertThat(pool.served).containsExactly(Op.WRITE);
    assertThat(disk.takeHostCounts().inContract()).isEqualTo(2 * (LEARNING + 1));
  }

  @Test
  void aLocalPoolGetsEveryFlush() {
    open(false, Contract.BEST_EFFORT);

    commit(1);

    assertThat(pool.served).containsExactly(Op.WRITE, Op.FLUSH);
  }

  @Test
  void aPromiseWithoutFailGetsEveryFlush() {
    open(true, Contract.promising(100, 4, 1_000_000_000, 100));

    commit(1);

    assertThat(pool.served).containsExactly(Op.WRITE, Op.FLUSH);
  }

  @Test
  void whateverComesBetweenCommitsIsStableAfterTheNextFlush() {
    open(true, Contract.BEST_EFFORT);
    Random random = new Random(1);
    for (int step = 0; step < 600; step++) {
      int block = random.nextInt(100);
      switch (random.nextInt(24)) {
        case 0 -> write(block);
        case 1 -> submit(disk, Op.UNMAP, block * BLOCK, new byte[BLOCK]).done.join();
        case 2 -> writeThatLandsAndFails(block);
        default -> {
          commit(block);
          assertThat(Arrays.mismatch(pool.stable, pool.bytes)).as("step %d", step).isNegative();
        }
      }
    }
    assertThat(pool.served).filteredOn(op -> op == Op.FLUSH).hasSizeBetween(50, 300);
  }

  private void open(boolean remote, Contract contract) {
    pool.writeLeaseNs = remote ? Long.MAX_VALUE : 0;
    double share = contract.hasRate() ? 0.5 : 0;
    Column column =
        new Column(new PoolQueue(pool, true), List.of(new Extent(0, MIB)), contract, share);
    disk = VirtualDisk.open(MIB, List.of(column)).join();
    IntStream.range(0, LEARNING).forEach(_ -> commit(0));
    pool.served.clear();
  }

  private void commit(int block) {
    write(block);
    flush();
  }

  private void writeThatLandsAndFails(int block) {
    pool.answer = _ -> IoStatus.NO_SPACE;
    pool.bytes[block * BLOCK]++;
    assertThat(submit(disk, Op.WRITE, block * BLOCK, new byte[BLOCK]).done.join())
        .isEqualTo(IoStatus.NO_SPACE);
    pool.answer = _ -> IoStatus.OK;
    flush();
    assertThat(Arrays.mismatch(pool.stable, pool.bytes)).isNegative();
  }

  private void write(int block) {
    byte[] data = new byte[BLOCK];
    data[0] = (byte) (pool.bytes[block * BLOCK] + 1);
    assertThat(submit(disk, Op.WRITE, block * BLOCK, data).done.join()).isEqualTo(IoStatus.OK);
  }

  private void flush() {
    assertThat(submit(disk, Op.FLUSH, 0, new byte[0]).done.join()).isEqualTo(IoStatus.OK);
  }
}
