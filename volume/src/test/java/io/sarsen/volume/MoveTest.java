package io.sarsen.volume;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.MoveProgress.State;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.mapping.Column;
import io.sarsen.volume.move.MoveSpec;
import io.sarsen.volume.queue.PoolQueue;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

class MoveTest extends DiskFixture {

  private static final int SIZE = 6 * MIB;

  private final ThinPool from = new ThinPool(loops.all().get(0), SIZE, false, 1);
  private final ThinPool to = new ThinPool(loops.all().get(1), SIZE, true, 2);
  private final Column source = whole(from);
  private final Column destination = whole(to);
  private VirtualDisk disk = VirtualDisk.open(SIZE, List.of(source)).join();

  static IntStream seeds() {
    return IntStream.range(0, 6);
  }

  /** Changes overlap each other and the copy, and each side takes them in an order of its own. */
  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void bothSidesAreTheSameWhenTheMoveIsReady(int seed) {
    Random random = new Random(seed);
    churn(random);
    List<CompletableFuture<IoStatus>> early = changes(random);
    follow(false);
    early.forEach(CompletableFuture::join);
    while (state() == State.WORKING) {
      churn(random);
    }
    assertSame(to.bytes, from.bytes);

    follow(true);
    do {
      churn(random);
    } while (state() == State.COPIED);
    assertThat(state()).isEqualTo(State.READY);
    submit(Op.FLUSH, 0, new byte[0]).join();

    assertSame(to.bytes, from.bytes);
    assertSame(to.stable, from.bytes);
    assertSame(from.stable, from.bytes);
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void oneColumnOfAStripedDiskMovesBetweenAnyExtents(int seed) {
    Random random = new Random(seed);
    int cut = (1 + random.nextInt(SIZE / SECTOR - 1)) * SECTOR;
    List<Extent> swapped = List.of(new Extent(cut, SIZE - cut), new Extent(0, cut));
    Column target = new Column(destination.queue(), swapped, Contract.BEST_EFFORT, 0);
    Column other = whole(new ThinPool(loops.all().get(seed % 2), SIZE, false, seed));
    byte[] model = new byte[2 * SIZE];
    disk = VirtualDisk.open(model.length, List.of(other, source)).join();
    Runnable change =
        () -> {
          byte[] data = new byte[(1 + random.nextInt(3000)) * SECTOR];
          int offset = random.nextInt((model.length - data.length) / SECTOR) * SECTOR;
          Op op = random.nextInt(3) == 0 ? Op.UNMAP : Op.WRITE;
          Arrays.fill(data, op == Op.WRITE ? (byte) random.nextInt() : 0);
          assertThat(submit(op, offset, data).join()).isEqualTo(IoStatus.OK);
          System.arraycopy(data, 0, model, offset, data.length);
        };
    IntStream.range(0, 8).forEach(_ -> change.run());

    disk.update(model.length, List.of(other, source), new MoveSpec(1, target, 0, true)).join();
    while (state() == State.WORKING || state() == State.COPIED) {
      change.run();
    }
    CompletableFuture<Void> switched = disk.update(model.length, List.of(other, target), null);
    change.run();
    switched.join();
    await(State.RELEASED);
    from.answer = _ -> IoStatus.FAILED;
    change.run();

    assertSame(read(model.length), model);
  }

  @Test
  void whatWasNeverWrittenIsNeitherReadNorWrittenAndReadsAsZeros() {
    write(3 * MIB + SECTOR, 7);

    follow(true);
    await(State.READY);

    assertThat(from.bytesRead).hasValue(MIB);
    assertThat(to.bytesWritten).hasValue(64 << 10);
    assertSame(to.stable, from.bytes);
  }

  @ParameterizedTest
  @EnumSource(names = {"NO_SPACE", "MEDIUM_ERROR", "UNAVAILABLE", "FAILED"})
  void aWriteThatTheDestinationFailsIsAcknowledgedAndEndsTheMove(IoStatus failure) {
    follow(false);
    await(State.COPIED);
    to.answer = _ -> failure;

    assertThat(write(0, 7)).isEqualTo(IoStatus.OK);
    to.answer = _ -> IoStatus.OK;
    follow(true);

    assertThat(disk.moveProgress().failure()).startsWith("the destination");
    assertThatThrownBy(() -> disk.update(SIZE, List.of(destination), null))
        .hasMessageContaining("without a copy");
    assertThat(read(SECTOR)).containsOnly(7);
  }

  @Test
  void aFailedFlushOfTheDestinationIsNeverReady() {
    follow(false);
    await(State.COPIED);
    to.answer = request -> request.op == Op.FLUSH ? IoStatus.FAILED : IoStatus.OK;

    follow(true);

    await(State.FAILED);
    assertThatThrownBy(() -> disk.update(SIZE, List.of(destination), null))
        .hasMessageContaining("without a copy");
  }

  @Test
  void whatADestinationLostInARestartIsCopiedAgain() {
    follow(false);
    await(State.COPIED);
    write(0, 7);
    to.loseCache();

    follow(true);
    await(State.READY);

    assertSame(to.stable, from.bytes);
  }

  @Test
  void aGatewayThatTheSourceHasFencedIsNeverReady() {
    follow(false);
    await(State.COPIED);
    from.answer = _ -> IoStatus.UNAVAILABLE;

    follow(true);

    await(State.FAILED);
  }

  @Test
  void onceReadyNothingIsAcknowledgedOnOneSideUntilTheCatalogHasChosen() {
    follow(true);
    await(State.READY);
    to.answer = _ -> IoStatus.NO_SPACE;

    assertThat(write(0, 7)).isEqualTo(IoStatus.UNAVAILABLE);
    assertThat(write(0, 7)).isEqualTo(IoStatus.UNAVAILABLE);
    assertThat(submit(Op.FLUSH, 0, new byte[0]).join()).isEqualTo(IoStatus.UNAVAILABLE);

    disk.update(SIZE, List.of(source), null).join();
    assertThat(write(0, 7)).isEqualTo(IoStatus.OK);
  }

  @Test
  void aNewOwnerResumesAsPreparedAndThenComparesEverything() {
    IntStream.range(0, 3).forEach(chunk -> write(chunk * MIB, 1));
    follow(true);
    await(State.READY);
    disk.close().join();
    // Writes that were in flight: one reached only the source, two only the destination.
    from.bytes[MIB] = 2;
    to.bytes[2 * MIB] = 3;
    to.bytes[5 * MIB] = 4;

    disk = VirtualDisk.open(SIZE, List.of(source), new MoveSpec(0, destination, SIZE, true)).join();
    assertThat(write(0, 5)).isEqualTo(IoStatus.OK);
    assertThat(to.bytes[0]).isEqualTo((byte) 5);
    follow(true);
    assertThat(state()).isEqualTo(State.INTERRUPTED);

    to.bytesWritten.set(0);
    disk.update(SIZE, List.of(source), new MoveSpec(0, destination, SIZE, false)).join();
    await(State.COPIED);
    assertSame(to.bytes, from.bytes);
    assertThat(to.bytesWritten).hasValue(2 * (64 << 10));
  }

  @Test
  void aWriteThatFailedOnTheSourceAloneIsTakenBackOnTheDestination() {
    write(0, 1);
    follow(false);
    await(State.COPIED);
    from.answer = request -> request.op == Op.WRITE ? IoStatus.NO_SPACE : IoStatus.OK;

    assertThat(write(0, 2)).isEqualTo(IoStatus.NO_SPACE);
    follow(true);
    await(State.READY);

    assertSame(to.stable, from.bytes);
  }

  @Test
  void theCopyWaitsForAWriteThatBeganBeforeTheMove() throws Exception {
    from.holds = request -> request.op == Op.WRITE;
    CompletableFuture<IoStatus> write = submit(Op.WRITE, 0, filled(7));
    Runnable release = from.awaitHeld();

    follow(true);
    IntStream.range(0, 50).forEach(_ -> read(SECTOR));
    release.run();
    write.join();
    await(State.READY);

    assertThat(to.stable[0]).isEqualTo((byte) 7);
  }

  @Test
  void theSourceIsReleasedOnlyWhenItsRequestsHaveDrained() throws Exception {
    follow(true);
    await(State.READY);
    from.holds = _ -> true;
    CompletableFuture<IoStatus> read = submit(Op.READ, 0, new byte[SECTOR]);
    Runnable release = from.awaitHeld();

    disk.update(SIZE, List.of(destination), null).join();
    IntStream.range(0, 20).forEach(_ -> write(0, 7));
    assertThat(state()).isEqualTo(State.WORKING);
    release.run();

    await(State.RELEASED);
    assertThat(read.join()).isEqualTo(IoStatus.OK);
    assertThat(from.bytes[0]).isZero();
  }

  @Test
  void aStalledDestinationEndsTheMoveAndIsKeptUntilItAnswers() throws Exception {
    follow(false);
    await(State.COPIED);
    to.holds = _ -> true;
    Call write = submit(disk, Op.WRITE, 0, filled(7));
    Runnable release = to.awaitHeld();

    assertThat(write.done.join()).isEqualTo(IoStatus.OK);
    assertThat(disk.moveProgress().failure()).contains("kept a write waiting");
    assertThat(write.data.release()).as("freed under the destination").isFalse();
    disk.update(SIZE, List.of(source), null).join();
    assertThat(state()).isEqualTo(State.WORKING);

    release.run();
    await(State.RELEASED);
    assertThat(write.data.refCnt()).isZero();
  }

  @Test
  void aWriteThatWaitsForAStalledCopyIsLetGo() throws Exception {
    write(0, 1);
    to.holds = request -> request.op == Op.WRITE;
    follow(false);
    to.awaitHeld();

    assertThat(write(0, 2)).isEqualTo(IoStatus.OK);

    assertThat(state()).isEqualTo(State.FAILED);
    assertThat(read(SECTOR)).containsOnly(2);
  }

  private void follow(boolean switching) {
    disk.update(SIZE, List.of(source), new MoveSpec(0, destination, 0, switching)).join();
  }

  private State state() {
    return disk.moveProgress().state();
  }

  private void await(State wanted) {
    while (state() != wanted) {
      assertThat(wanted == State.FAILED ? null : disk.moveProgress().failure()).isNull();
      LockSupport.parkNanos(1_000_000);
    }
  }

  private void churn(Random random) {
    changes(random).forEach(done -> assertThat(done.join()).isEqualTo(IoStatus.OK));
  }

  private List<CompletableFuture<IoStatus>> changes(Random random) {
    List<CompletableFuture<IoStatus>> all = new ArrayList<>();
    for (int i = 0; i < 8; i++) {
      Op op = random.nextInt(3) == 0 ? Op.UNMAP : Op.WRITE;
      byte[] data = new byte[(1 + random.nextInt(op == Op.UNMAP ? 6000 : 1000)) * SECTOR];
      Arrays.fill(data, (byte) random.nextInt());
      all.add(submit(op, random.nextInt((SIZE - data.length) / SECTOR + 1) * SECTOR, data));
    }
    return all;
  }

  private IoStatus write(int offset, int value) {
    return submit(Op.WRITE, offset, filled(value)).join();
  }

  private byte[] read(int length) {
    byte[] data = new byte[length];
    assertThat(submit(Op.READ, 0, data).join()).isEqualTo(IoStatus.OK);
    return data;
  }

  private CompletableFuture<IoStatus> submit(Op op, long offset, byte[] data) {
    return submit(disk, op, offset, data).done;
  }

  private static byte[] filled(int value) {
    byte[] data = new byte[SECTOR];
    Arrays.fill(data, (byte) value);
    return data;
  }

  private static void assertSame(byte[] actual, byte[] expected) {
    assertThat(Arrays.mismatch(actual, expected)).as("the first byte that differs").isEqualTo(-1);
  }

  private static Column whole(ThinPool pool) {
    return new Column(
        new PoolQueue(pool, true), List.of(new Extent(0, SIZE)), Contract.BEST_EFFORT, 0);
  }
}
