package io.sarsen.volume;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.domain.disk.Extent;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.mapping.Column;
import io.sarsen.volume.queue.PoolQueue;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class VirtualDiskTest extends DiskFixture {

  private final ThinPool pool = poolOn(0);
  private final PoolQueue queue = new PoolQueue(pool, true);

  static IntStream seeds() {
    return IntStream.range(0, 12);
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void anyMappingAgreesWithAPlainByteArray(int seed) {
    Random random = new Random(seed);
    List<Column> columns = new ArrayList<>();
    for (int column = 0; column <= seed % 3; column++) {
      PoolQueue own = new PoolQueue(poolOn(column % 2), seed % 4 != 3);
      List<Extent> extents = shuffledExtents(random, 3 * MIB);
      assertThat(Eraser.erase(own, extents).join()).isEqualTo(IoStatus.OK);
      columns.add(new Column(own, extents, Contract.BEST_EFFORT, 0));
    }
    byte[] model = new byte[3 * MIB * columns.size() - random.nextInt(9) * SECTOR];
    VirtualDisk disk = VirtualDisk.open(model.length, columns).join();

    for (int step = 0; step < 60; step++) {
      int from = random.nextInt(model.length / SECTOR) * SECTOR;
      int most = Math.min(model.length - from, random.nextBoolean() ? 8192 : 4 * MIB);
      byte[] data = new byte[(1 + random.nextInt(most / SECTOR)) * SECTOR];
      Op op = List.of(Op.READ, Op.WRITE, Op.WRITE, Op.UNMAP).get(random.nextInt(4));
      if (op == Op.WRITE) {
        random.nextBytes(data);
      }
      assertThat(submit(disk, op, from, data).done.join()).isEqualTo(IoStatus.OK);
      if (op == Op.READ) {
        assertThat(data).isEqualTo(Arrays.copyOfRange(model, from, from + data.length));
      } else {
        System.arraycopy(data, 0, model, from, data.length);
      }
    }
    byte[] whole = new byte[model.length];
    submit(disk, Op.READ, 0, whole).done.join();
    assertThat(whole).isEqualTo(model);
    for (Column column : columns) {
      byte[] bytes = ((ThinPool) column.queue().pool()).bytes;
      assertThat(new byte[] {bytes[SECTOR - 1], bytes[SECTOR + 3 * MIB]})
          .containsOnly(ThinPool.EARLIER_TENANT);
    }
  }

  @Test
  void erasingEndsWithAFlushAndReportsAFailure() {
    List<Extent> extents = List.of(new Extent(0, MIB));
    assertThat(Eraser.erase(queue, extents).join()).isEqualTo(IoStatus.OK);
    assertThat(pool.served).containsExactly(Op.UNMAP, Op.FLUSH);

    pool.answer = _ -> IoStatus.NO_SPACE;
    assertThat(Eraser.erase(queue, extents).join()).isEqualTo(IoStatus.NO_SPACE);
  }

  @Test
  void aFlushReachesEveryPoolAndOneFailureFailsIt() {
    ThinPool other = poolOn(1);
    other.answer = _ -> IoStatus.FAILED;
    VirtualDisk disk = open(2 * MIB, queue, new PoolQueue(other, true));

    assertThat(submit(disk, Op.FLUSH, 0, new byte[0]).done.join()).isEqualTo(IoStatus.FAILED);
    assertThat(List.of(pool.served, other.served)).containsOnly(List.of(Op.FLUSH));
  }

  @Test
  void aLongUnmapIsOutsideTheLatencyPromise() {
    pool.profile = new PoolProfile(new CostModel(1000, 1, 1000, 1, 2000, 3000), 1, 1, 1000);
    Contract promise = Contract.promising(100, 4, 1_000_000_000, 99);
    Column column =
        new Column(new PoolQueue(pool, true), List.of(new Extent(0, MIB)), promise, 0.5);
    VirtualDisk disk = VirtualDisk.open(MIB, List.of(column)).join();

    for (int bytes : new int[] {SECTOR, MIB}) {
      submit(disk, Op.UNMAP, 0, new byte[bytes]).done.join();
      assertThat(disk.takeMeasurements(0).whole().get(Counter.IN_CONTRACT))
          .isEqualTo(bytes == SECTOR ? 1 : 0);
    }
  }

  @Test
  void aQueuedRequestIsWithdrawnAndOneWithThePoolIsNot() throws Exception {
    VirtualDisk disk = open(MIB, queue);
    pool.holds = _ -> true;
    Call dispatched = submit(disk, Op.READ, 0, new byte[SECTOR]);
    Runnable release = pool.awaitHeld();
    Call queued = submit(disk, Op.WRITE, 0, new byte[SECTOR]);

    disk.loop().submit(queued::withdraw).sync();
    disk.loop().submit(dispatched::withdraw).sync();
    assertThat(queued.done).isCompletedWithValue(IoStatus.UNAVAILABLE);
    assertThat(dispatched.done).isNotDone();
    release.run();
    disk.close().join();

    assertThat(dispatched.done.join()).isEqualTo(IoStatus.OK);

    assertThat(pool.served).containsExactly(Op.READ);
  }

  @Test
  void aRequestQueuedOnAnotherLoopIsGivenUpWithoutWaitingForThePool() throws Exception {
    ThinPool other = poolOn(1);
    VirtualDisk disk = open(2 * MIB, queue, new PoolQueue(other, true));
    other.holds = _ -> true;
    submit(disk, Op.READ, MIB, new byte[SECTOR]);
    other.awaitHeld();
    Call queued = submit(disk, Op.WRITE, MIB, new byte[SECTOR]);

    disk.loop().execute(queued::withdraw);
    assertThat(queued.done.join()).isEqualTo(IoStatus.UNAVAILABLE);
  }

  @Test
  void closingWaitsForWhatThePoolStillHas() throws Exception {
    VirtualDisk disk = open(MIB, queue);
    pool.holds = _ -> true;
    submit(disk, Op.WRITE, 0, new byte[SECTOR]);
    Runnable release = pool.awaitHeld();

    CompletableFuture<Void> closed = disk.close();
    disk.loop().submit(() -> {}).sync();
    disk.loop().submit(() -> {}).sync();
    assertThat(closed).isNotDone();
    release.run();
    closed.join();
  }

  @Test
  void aRequestThatCannotBeSentIsAnsweredAndDoesNotKeepTheDiskOpen() {
    VirtualDisk disk = open(MIB, queue);

    assertThat(submit(disk, Op.READ, MIB - SECTOR, new byte[2 * SECTOR]).done)
        .succeedsWithin(Duration.ofSeconds(10))
        .isEqualTo(IoStatus.FAILED);
    disk.close().join();
    assertThat(submit(disk, Op.READ, 0, new byte[SECTOR]).done)
        .succeedsWithin(Duration.ofSeconds(10))
        .isEqualTo(IoStatus.UNAVAILABLE);
  }

  @Test
  void aNewContractFreesRequestsThatWaitedForTheOldLimit() {
    List<Extent> extents = List.of(new Extent(0, MIB));
    Contract crawl = Contract.BEST_EFFORT.withLimitIops(0.01);
    VirtualDisk disk = VirtualDisk.open(MIB, List.of(new Column(queue, extents, crawl, 0))).join();
    submit(disk, Op.READ, 0, new byte[SECTOR]).done.join();
    Call waiting = submit(disk, Op.READ, 0, new byte[SECTOR]);

    Contract promise = Contract.promising(100, 4, 1_000_000_000, 99);
    disk.update(DiskLayout.of(MIB, List.of(new Column(queue, extents, promise, 0.5)))).join();

    assertThat(waiting.done.join()).isEqualTo(IoStatus.OK);
    assertThat(disk.takeMeasurements(0).whole().get(Counter.REQUESTS)).isEqualTo(2);
  }

  @Test
  void aMappingThatCouldReachAnotherDisksBytesIsRefused() {
    assertThatThrownBy(() -> open(MIB + SECTOR, queue)).hasMessageContaining("needs 1049088");
    assertThatThrownBy(
            () -> new Column(queue, List.of(new Extent(4 * MIB, MIB)), Contract.BEST_EFFORT, 0))
        .hasMessageContaining("beyond the pool");
  }

  /** It takes one request at a time, so that the others stay in level 1. */
  private static ThinPool poolOn(int loop) {
    ThinPool pool = new ThinPool(loops.all().get(loop), 4 * MIB, true, 1);
    pool.profile = new PoolProfile(CostModel.uniform(1e6), 1, 1, 1000);
    return pool;
  }

  private static VirtualDisk open(long sizeBytes, PoolQueue... queues) {
    List<Extent> extents = List.of(new Extent(0, MIB));
    return VirtualDisk.open(
            sizeBytes,
            Arrays.stream(queues)
                .map(l -> new Column(l, extents, Contract.BEST_EFFORT, 0))
                .toList())
        .join();
  }

  /** Cuts the bytes after a pool's first sector at random, and assigns them in random order. */
  private static List<Extent> shuffledExtents(Random random, int bytes) {
    List<Extent> extents = new ArrayList<>();
    for (int done = 0; done < bytes; done += (int) extents.getLast().lengthBytes()) {
      int length = Math.min(bytes - done, (1 + random.nextInt(2000)) * SECTOR);
      extents.add(new Extent(SECTOR + done, length));
    }
    Collections.shuffle(extents, random);
    return extents;
  }
}
