package io.sarsen.volume.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.snapshot.DiskRig.Request;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Errors that a store meets while it is in use. */
class StoreErrorsTest extends StoreFixture {
  @ParameterizedTest
  @EnumSource(names = {"READ", "WRITE", "UNMAP", "FLUSH"})
  void aRequestWhoseCodeThrowsIsAnsweredAndHoldsUpNoOther(Op op) {
    long id = rig.take(0);
    rig.write(0, GRAIN, 2);
    rig.restart();
    clock.runFor(SECOND);
    rig.disk.extraNs =
        _ -> {
          throw new IllegalStateException("a defect");
        };
    assertThat(clock.await(rig.send(0, new Request(op, 0, GRAIN)).done)).isEqualTo(IoStatus.FAILED);
    assertThat(rig.read(id, MIB)).isEqualTo(IoStatus.FAILED);
    rig.disk.extraNs = _ -> 0;
    assertThat(rig.read(rig.take(0), MIB)).isEqualTo(1);
  }

  @ParameterizedTest(name = "{0} for {1} s")
  @CsvSource({"MEDIUM_ERROR, 3", "MEDIUM_ERROR, 100", "NO_SPACE, 3", "UNAVAILABLE, 100"})
  void writesThatFailForAWhileCostNoSnapshotWhateverTheyWereFor(IoStatus error, int seconds) {
    long first = rig.take(0);
    rig.disk.answer = request -> request.op == Op.WRITE ? error : IoStatus.OK;
    long second = rig.ask(0);
    rig.keepWriting(0, 512, 2);
    rig.keepWriting(MIB, MIB, 0);
    rig.keepWriting(6 * MIB, 512, 2);
    clock.runFor(seconds * SECOND);
    rig.restart();
    clock.runFor(seconds * SECOND);
    assertThat(rig.report().lost()).isEmpty();

    rig.recover();
    clock.runFor(2 * SECOND);
    rig.write(0, 512, 3);

    assertThat(List.of(rig.read(first, 0), rig.read(second, 2 * MIB), rig.read(0, 0)))
        .containsExactly(1, 1, 3);
  }

  @Test
  void aFirstWriteWhoseDataFailsNeverTakesEffect() {
    rig.take(0);
    rig.fail(request -> request.op == Op.WRITE && request.payer == Payer.TENANT);
    assertThat(clock.await(rig.keepWriting(0, BLOCK, 2))).isEqualTo(IoStatus.MEDIUM_ERROR);
    rig.recover();
    rig.write(MIB, BLOCK, 3);
    clock.runFor(SECOND);

    rig.restart();

    assertThat(List.of(rig.read(0, 0), rig.read(0, MIB))).containsExactly(1, 3);
  }

  @Test
  void aBadSectorFailsNoFirstWriteOfItsBlock() {
    long id = rig.take(0);
    rig.fail(request -> !request.inStore && request.op == Op.READ && request.offset == 0);

    rig.write(0, BLOCK, 2);

    assertThat(List.of(rig.read(id, 0), rig.read(id, BLOCK), rig.read(0, 0)))
        .containsExactly(IoStatus.MEDIUM_ERROR, 1, 2);
  }

  @Test
  void aPoolThatFailsAndLosesItsCacheShowsNoOtherBlocksData() {
    long id = rig.take(0);
    rig.write(MIB, MIB, 7);
    delete(id);
    rig.take(0);
    rig.write(0, MIB, 2);
    rig.disk.answer = request -> request.op == Op.FLUSH ? IoStatus.FAILED : IoStatus.OK;
    rig.disk.store.losePower(random);
    clock.runFor(SECOND);
    rig.recover();
    clock.runFor(2 * SECOND);

    assertThat(IntStream.range(0, 256).mapToObj(block -> rig.read(0, (long) block * BLOCK)))
        .isSubsetOf(1, 2);
  }

  @Test
  void aStoreWhoseDeviceStaysFullCostsItsSnapshotsAndSaysWhy() {
    long id = takeAndFillTheDevice();

    CompletableFuture<IoStatus> write = rig.keepWriting(0, 512, 2);

    clock.runUntil("it is given up", () -> !rig.report().lost().isEmpty());
    assertThat(rig.report().whyLost(id)).contains("its space ran out");
    assertThat(clock.await(write)).isEqualTo(IoStatus.OK);
    assertThat(rig.read(id, 0)).isEqualTo(IoStatus.FAILED);
  }

  @Test
  void aWriteThatWouldFindTheDeviceFullWithoutSnapshotsTooCostsNone() {
    long id = takeAndFillTheDevice();

    assertThat(clock.await(rig.keepWriting(6 * MIB, BLOCK, 2))).isEqualTo(IoStatus.NO_SPACE);

    assertThat(rig.read(id, 0)).isEqualTo(1);
  }

  @Test
  void aDiskWhoseStoreCannotBeWrittenGoesOnOnceTheAdminHasDeletedItsSnapshots() {
    long id = rig.take(0);
    clock.runFor(SECOND);
    rig.fail(request -> request.inStore && request.op == Op.WRITE);
    assertThat(clock.await(rig.keepWriting(0, BLOCK, 2))).isEqualTo(IoStatus.MEDIUM_ERROR);
    clock.runFor(100 * SECOND);
    assertThat(rig.read(id, 0)).isEqualTo(1);

    delete(id);
    clock.runFor(20 * SECOND);

    rig.write(MIB, BLOCK, 2);
  }

  private long takeAndFillTheDevice() {
    long id = rig.take(0);
    clock.runFor(SECOND);
    rig.disk.answer =
        request ->
            request.inStore && request.op == Op.WRITE && request.payer == Payer.TENANT
                ? IoStatus.NO_SPACE
                : IoStatus.OK;
    return id;
  }
}
