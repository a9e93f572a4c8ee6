package io.sarsen.volume;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sarsen.domain.disk.ChecksumReport;
import io.sarsen.domain.disk.ChecksumSizes;
import io.sarsen.domain.disk.ChecksumTable;
import io.sarsen.domain.disk.ColumnAreas;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.ReplicaReport;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.loop.MovableLoop;
import io.sarsen.volume.mapping.Column;
import io.sarsen.volume.memory.CopyBudget;
import io.sarsen.volume.memory.MemoryBudget;
import io.sarsen.volume.mirror.MirrorSpec;
import io.sarsen.volume.queue.PoolQueue;
import io.sarsen.volume.steps.Call;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A column with checksums, on pools in memory whose bytes the test changes. */
class ChecksumTest extends DiskFixture {
  private static final int BLOCK = ChecksumSizes.BLOCK_BYTES;
  private static final int PAGE = ChecksumSizes.COVERED_BYTES;
  private static final int TABLE = MIB;
  private static final int BITMAP = MIB;

  /** The table and the bitmap come first in each pool. */
  private static final int DATA = TABLE + BITMAP;

  private final List<ThinPool> pools = new ArrayList<>();
  private final List<PoolQueue> queues = new ArrayList<>();
  private final List<ReplicaState> states = new ArrayList<>();
  private ChecksumTable table = ChecksumTable.of(List.of(new Extent(0, TABLE)), true);
  private MemoryBudget memory = MemoryBudget.ofHeap();
  private int size = 4 * MIB;
  private long generation;
  private VirtualDisk disk;

  @AfterEach
  void close() {
    pools.forEach(pool -> pool.answer = _ -> IoStatus.OK);
    disk.close().join();
  }

  @Test
  void aBadBlockFailsAloneUntilItsSectorsAreWritten() {
    open(1);
    write(0, 3 * BLOCK, 1);
    rot(0, BLOCK + 700);

    assertThat(List.of(read(0, BLOCK), read(BLOCK, SECTOR), read(2 * BLOCK, BLOCK)))
        .containsExactly(1, IoStatus.MEDIUM_ERROR, 1);
    write(BLOCK, SECTOR, 2);
    crash();
    assertThat(List.of(read(BLOCK, SECTOR), read(BLOCK + SECTOR, SECTOR)))
        .containsExactly(2, IoStatus.MEDIUM_ERROR);
    IntStream.range(1, 8).forEach(sector -> write(BLOCK + sector * SECTOR, SECTOR, 2));
    assertThat(read(BLOCK, BLOCK)).isEqualTo(2);
  }

  @Test
  void aWriteOfOneSectorGivesRotBesideItNoGoodChecksum() {
    open(1);
    write(0, BLOCK, 1);
    rot(0, 3000);

    write(0, SECTOR, 2);

    assertThat(read(5 * SECTOR, SECTOR)).isEqualTo(IoStatus.MEDIUM_ERROR);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void manyRewritesOfABlockAtOnceTakeTwoWrites(int copies) throws InterruptedException {
    open(copies);
    write(0, BLOCK, 1);
    List<Boolean> stable = new CopyOnWriteArrayList<>();
    pools.getFirst().answer =
        request -> {
          if (request.op == Op.WRITE && request.offset == DATA) {
            stable.add(request.fua);
          }
          return IoStatus.OK;
        };
    pools.getFirst().holds = request -> request.offset == DATA;
    List<Call> writes = new ArrayList<>(List.of(begin(0, BLOCK, 2)));
    Runnable letGo = pools.getFirst().awaitHeld();

    for (int value = 3; value <= 9; value++) {
      Call write = new Call(Op.WRITE, 0, filled(BLOCK, value));
      write.fua = value == 5;
      writes.add(write);
      disk.loop().execute(() -> disk.submit(write));
    }
    disk.loop().execute(letGo);

    assertThat(writes).allMatch(write -> write.done.join() == IoStatus.OK);
    assertThat(stable).containsExactly(false, true);
    assertThat(disk.takeMeasurements(0).whole().get(Counter.REQUESTS)).isEqualTo(1 + writes.size());
    assertThat(read(0, BLOCK)).isEqualTo(9);
  }

  @ParameterizedTest
  @EnumSource(names = {"OK", "NO_SPACE"})
  void theSectorsOfABlockAreWrittenSideBySide(IoStatus ofFirst) throws InterruptedException {
    open(1);
    write(0, BLOCK, 1);
    ThinPool pool = pools.getFirst();
    pool.holds = request -> request.op == Op.WRITE && request.offset == DATA;
    Call first = begin(0, SECTOR, 2);
    Runnable letGo = pool.awaitHeld();
    long readBefore = pool.bytesRead.get();

    IntStream.range(1, 8).forEach(sector -> write(sector * SECTOR, SECTOR, 2));
    assertThat(pool.bytesRead).hasValue(readBefore);
    // It lands, whatever the answer.
    Arrays.fill(pool.bytes, DATA, DATA + SECTOR, (byte) 2);
    pool.answer = request -> request.op == Op.WRITE ? ofFirst : IoStatus.OK;
    letGo.run();

    assertThat(first.done.join()).isEqualTo(ofFirst);
    assertThat(read(0, BLOCK)).isEqualTo(2);
    rot(0, 5 * SECTOR);
    assertThat(read(0, BLOCK)).isEqualTo(IoStatus.MEDIUM_ERROR);
  }

  @Test
  void aWriteThatLandsInABlockWhichWasNeverWrittenIsFound() {
    open(1);
    rot(0, 2 * MIB);

    assertThat(read(2 * MIB, BLOCK)).isEqualTo(IoStatus.MEDIUM_ERROR);
  }

  @Test
  void twoCopiesThatAreBadInDifferentBlocksAnswerOneReadAndAreMended() {
    open(2);
    write(0, MIB, 1);
    rot(0, 5 * BLOCK);
    rot(1, 6 * BLOCK);

    assertThat(read(0, MIB)).isEqualTo(1);

    await()
        .until(
            () ->
                pools.get(0).bytes[DATA + 5 * BLOCK] == 1
                    && pools.get(1).bytes[DATA + 6 * BLOCK] == 1);
  }

  @Test
  void aRebuildCarriesALostWriteOverAsBadAndNotAsZeros() {
    open(1);
    write(MIB, BLOCK, 1);
    Call hole = new Call(Op.UNMAP, DATA + MIB, new byte[BLOCK]);
    loops.all().getFirst().execute(() -> pools.getFirst().submit(hole));
    hole.done.join();
    addPool(ReplicaState.STALE);

    for (ReplicaState next : List.of(ReplicaState.STALE, ReplicaState.JOINING)) {
      commit(1, next);
      await()
          .until(
              () ->
                  disk.reports().getFirst().replicas().stream()
                      .anyMatch(
                          each ->
                              each.generation() == generation
                                  && each.condition() == ReplicaReport.Condition.CAUGHT_UP));
    }
    commit(1, ReplicaState.IN_SYNC);
    commit(0, ReplicaState.RELEASING);

    assertThat(List.of(read(MIB, BLOCK), read(MIB + BLOCK, BLOCK)))
        .containsExactly(IoStatus.MEDIUM_ERROR, 0);
  }

  @Test
  void aCrashRaisesNoAlarmAndLeavesOtherRegionsChecked() {
    open(1);
    write(0, 4 * MIB, 1);
    disk.close().join();
    open();
    write(0, BLOCK, 2);
    rot(0, 3 * MIB);

    crash();

    assertThat(List.of(read(0, BLOCK), read(3 * MIB, BLOCK)))
        .containsExactly(2, IoStatus.MEDIUM_ERROR);
  }

  @Test
  void afterACrashACopyThatMatchesItsChecksumBeatsOneThatDoesNot() {
    open(2);
    write(0, MIB, 1);
    disk.close().join();
    open();
    write(0, BLOCK, 2);
    rot(0, BLOCK);

    crash();

    assertThat(read(BLOCK, BLOCK)).isEqualTo(1);
    await().until(() -> pools.get(0).bytes[DATA + BLOCK] == 1);
  }

  @Test
  void writesThatALossOfPowerHasUndoneAreNotDamage() {
    open(1);
    write(0, BLOCK, 1);
    submit(disk, Op.FLUSH, 0, new byte[0]).done.join();
    write(0, BLOCK, 2);

    pools.getFirst().losePower();

    assertThat(read(0, BLOCK)).isIn(1, 2);
  }

  @Test
  void aTableThatHasBeenWipedFailsNoRead() {
    open(1);
    write(0, 4 * MIB, 1);
    disk.close().join();

    Arrays.fill(pools.getFirst().bytes, 0, TABLE, (byte) 0);
    open();

    assertThat(read(0, 4 * MIB)).isEqualTo(1);
    rot(0, MIB);
    assertThat(read(MIB, BLOCK)).isEqualTo(IoStatus.MEDIUM_ERROR);
  }

  @Test
  void aHeaderThatMissedAWriteExcusesNoDamageAndIsWrittenAgain() {
    open(1);
    write(0, BLOCK, 1);
    byte[] table = pools.getFirst().bytes;
    byte[] withIntent = Arrays.copyOf(table, BLOCK);
    disk.close().join();

    System.arraycopy(withIntent, 0, table, 0, BLOCK);
    rot(0, 0);
    open();

    await().until(() -> !Arrays.equals(withIntent, Arrays.copyOf(table, BLOCK)));
    assertThat(read(0, BLOCK)).isEqualTo(IoStatus.MEDIUM_ERROR);
  }

  @Test
  void noSwapOfTwoBlocksOfATableExcusesDamage() {
    open(1);
    write(0, BLOCK, 1);
    disk.close().join();
    byte[] bytes = pools.getFirst().bytes;
    byte[] good = Arrays.copyOf(bytes, TABLE);
    rot(0, 0);
    List<Integer> used = List.of(0, 1, 8, 9, 16, 17, 21, 22);

    for (int one : used) {
      for (int other : used.subList(0, used.indexOf(one))) {
        System.arraycopy(good, 0, bytes, 0, TABLE);
        System.arraycopy(good, one * BLOCK, bytes, other * BLOCK, BLOCK);
        System.arraycopy(good, other * BLOCK, bytes, one * BLOCK, BLOCK);
        open();
        assertThat(read(0, BLOCK)).as("%d and %d", one, other).isEqualTo(IoStatus.MEDIUM_ERROR);
        disk.close().join();
      }
    }
    open();
  }

  @Test
  void spaceThatTheManagerHasZeroedIsNotDamage() {
    open(1);
    write(0, 2 * MIB, 1);
    disk.close().join();

    Arrays.fill(pools.getFirst().bytes, DATA + MIB, DATA + 2 * MIB, (byte) 0);
    table = table.erasing(new Extent(MIB, MIB));
    rot(0, 0);
    open();

    assertThat(List.of(read(MIB, MIB), read(0, BLOCK))).containsExactly(0, IoStatus.MEDIUM_ERROR);
  }

  @Test
  void withMemoryForOnePageEachIsReadAgainAndStillChecks() {
    size = 4 * PAGE;
    memory = new MemoryBudget(3L * ChecksumSizes.PAGE_BYTES);
    open(1);
    for (int round = 1; round <= 3; round++) {
      for (int page = 0; page < 4; page++) {
        write(page * PAGE + round * BLOCK, BLOCK, round);
      }
    }
    rot(0, PAGE + BLOCK);
    pools.getFirst().bytesRead.set(0);

    assertThat(IntStream.range(0, 4).mapToObj(page -> read(page * PAGE + BLOCK, BLOCK)))
        .containsExactly(1, IoStatus.MEDIUM_ERROR, 1, 1);
    assertThat(pools.getFirst().bytesRead).hasValueGreaterThan(4L * ChecksumSizes.PAGE_BYTES);
  }

  @Test
  void aLossOfPowerThatOnlyTheClosingNoticesIsNotDamage() {
    open(1);
    write(0, BLOCK, 1);
    submit(disk, Op.FLUSH, 0, new byte[0]).done.join();
    write(0, BLOCK, 2);
    pools.getFirst().losePower();
    Arrays.fill(pools.getFirst().bytes, DATA, DATA + BLOCK, (byte) 1);

    disk.close().join();
    open();

    assertThat(read(0, BLOCK)).isEqualTo(1);
  }

  @Test
  void damageThatAReadHasFoundIsNotAdoptedAfterACrash() {
    open(1);
    write(0, BLOCK, 1);
    rot(0, 0);
    assertThat(read(0, BLOCK)).isEqualTo(IoStatus.MEDIUM_ERROR);

    crash();

    assertThat(read(0, BLOCK)).isEqualTo(IoStatus.MEDIUM_ERROR);
  }

  @Test
  void aWriteToABadBlockThatLandsAndFailsLeavesItsOtherGoodSectors() {
    open(1);
    rot(0, 3000);
    write(0, 2 * SECTOR, 1);
    ThinPool pool = pools.getFirst();
    pool.answer =
        request -> request.op == Op.WRITE && request.offset == DATA ? IoStatus.FAILED : IoStatus.OK;

    assertThat(submit(disk, Op.WRITE, 0, new byte[SECTOR]).done.join()).isNotEqualTo(IoStatus.OK);
    Arrays.fill(pool.bytes, DATA, DATA + SECTOR, (byte) 0);

    assertThat(read(SECTOR, SECTOR)).isEqualTo(1);
  }

  @Test
  void aBadBlockIsMendedWhileAThirdCopyIsAway() {
    open(3);
    write(0, BLOCK, 1);
    pools.get(2).answer = _ -> IoStatus.FAILED;
    commit(2, ReplicaState.STALE);
    rot(0, 0);
    rot(1, BLOCK);

    assertThat(submit(disk, Op.READ, 0, new byte[2 * BLOCK]).done.join()).isEqualTo(IoStatus.OK);

    await().until(() -> pools.get(0).bytes[DATA] == 1 && pools.get(1).bytes[DATA + BLOCK] == 0);
  }

  @Test
  void badBlocksBeyondTheListAreListedOnceTheOthersAreMended() {
    size = 2 * PAGE;
    open(1);
    List<Integer> blocks =
        IntStream.range(0, 100).map(i -> PAGE + (i - 64) * 2 * BLOCK).boxed().toList();
    for (int block : blocks) {
      rot(0, block);
      assertThat(read(block, BLOCK)).isEqualTo(IoStatus.MEDIUM_ERROR);
    }

    blocks.subList(0, 64).forEach(block -> write(block, BLOCK, 1));

    await()
        .untilAsserted(
            () ->
                assertThat(disk.reports().getFirst().checksums())
                    .flatMap(ChecksumReport::damage)
                    .filteredOn(damage -> !damage.mended())
                    .map(damage -> (int) damage.range().offsetBytes())
                    .containsExactlyInAnyOrderElementsOf(blocks.subList(64, 100)));
  }

  private void open(int copies) {
    IntStream.range(0, copies).forEach(_ -> addPool(ReplicaState.IN_SYNC));
    open();
  }

  private void open() {
    disk =
        VirtualDisk.open(
                layout(), new CopyBudget(), memory, new MovableLoop(loops.all().getFirst()))
            .join();
  }

  private void addPool(ReplicaState state) {
    pools.add(new ThinPool(loops.all().getFirst(), DATA + size, false, pools.size()));
    queues.add(new PoolQueue(pools.getLast(), true));
    states.add(state);
  }

  /** Opens the disk again, as its gateway's death would have left it. */
  private void crash() {
    List<byte[]> left =
        loops
            .all()
            .getFirst()
            .submit(() -> pools.stream().map(pool -> pool.bytes.clone()).toList())
            .syncUninterruptibly()
            .getNow();
    disk.close().join();
    for (int i = 0; i < pools.size(); i++) {
      System.arraycopy(left.get(i), 0, pools.get(i).bytes, 0, DATA + size);
    }
    open();
  }

  private void commit(int replica, ReplicaState state) {
    states.set(replica, state);
    generation++;
    disk.update(layout()).join();
  }

  private DiskLayout layout() {
    List<DiskLayout.Replica> replicas = new ArrayList<>();
    for (int i = 0; i < pools.size(); i++) {
      Column place =
          new Column(queues.get(i), List.of(new Extent(DATA, size)), Contract.BEST_EFFORT, 0, 1);
      replicas.add(
          new DiskLayout.Replica(
              new MirrorSpec.Member(
                  "pool-" + i, generation, states.get(i), 0, true, true, 0, null, null),
              states.get(i) == ReplicaState.RELEASING ? null : place,
              new Extent(TABLE, BITMAP),
              table));
    }
    return new DiskLayout(size, List.of(replicas), 0, ColumnAreas.NONE, false);
  }

  private void rot(int replica, int offset) {
    pools.get(replica).bytes[DATA + offset] ^= 0x40;
  }

  private void write(int offset, int length, int value) {
    assertThat(begin(offset, length, value).done.join()).isEqualTo(IoStatus.OK);
  }

  private Call begin(int offset, int length, int value) {
    return submit(disk, Op.WRITE, offset, filled(length, value));
  }

  private static byte[] filled(int length, int value) {
    byte[] data = new byte[length];
    Arrays.fill(data, (byte) value);
    return data;
  }

  /** Returns the one value that a range holds, or the status of a read that fails. */
  private Object read(int offset, int length) {
    byte[] data = new byte[length];
    IoStatus status = submit(disk, Op.READ, offset, data).done.join();
    if (status != IoStatus.OK) {
      return status;
    }
    assertThat(IntStream.range(0, length).allMatch(i -> data[i] == data[0])).isTrue();
    return (int) data[0];
  }
}
