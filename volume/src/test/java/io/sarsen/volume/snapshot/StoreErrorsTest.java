package io.sarsen.volume.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.snapshot.DiskRig.Request;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Errors that a store meets while it is in use. */
class StoreErrorsTest extends StoreFixture {

  @Test
  void oneFailedReadDuringAFirstWriteCostsNothing() {
    long id = rig.take(0);
    int[] left = {1};
    rig.fail(request -> request.op == Op.READ && left[0]-- > 0);
    assertThat(clock.await(rig.keepWriting(0, 512, 2))).isEqualTo(IoStatus.OK);
    assertThat(List.of(rig.read(id, 0), rig.read(0, 0))).containsExactly(1, 2);
  }

  @ParameterizedTest(name = "{0} for {1} s")
  @CsvSource({"READ, 3", "READ, 100", "WRITE, 3", "WRITE, 100"})
  void aFirstWriteWaitsForADeviceThatFailsAndSaysWhy(Op op, int seconds) {
    long id = rig.take(0);
    clock.runFor(SECOND);
    rig.fail(request -> request.op == op);
    CompletableFuture<IoStatus> write = rig.keepWriting(0, 2 * GRAIN, 2);
    clock.runFor(seconds * SECOND);
    assertThat(rig.report().lost()).isEmpty();
    assertThat(write).isNotDone();
    assertThat(rig.report().warning()).contains("medium error");
    rig.recover();
    assertThat(clock.await(write)).isEqualTo(IoStatus.OK);
    clock.runFor(11 * SECOND);
    assertThat(List.of(rig.read(id, 0), rig.read(id, GRAIN), rig.read(0, 0)))
        .containsExactly(1, 1, 2);
    assertThat(rig.report().warning()).isNull();
  }

  @ParameterizedTest
  @EnumSource(names = {"NO_SPACE", "MEDIUM_ERROR"})
  void writesThatFailForAFewSecondsCostNoSnapshotWhateverTheyWereFor(IoStatus error) {
    long first = rig.take(0);
    rig.disk.answer = request -> request.op == Op.WRITE ? error : IoStatus.OK;
    long second = rig.ask(0);
    List<CompletableFuture<IoStatus>> writes =
        List.of(
            rig.keepWriting(0, 512, 2),
            rig.keepWriting(MIB, MIB, 0),
            rig.keepWriting(6 * MIB, 512, 2));
    clock.runFor(3 * SECOND);
    rig.recover();
    assertThat(writes).map(clock::await).containsOnly(IoStatus.OK);
    rig.disk.answer = request -> request.op == Op.WRITE ? error : IoStatus.OK;
    rig.restart();
    clock.runFor(3 * SECOND);
    assertThat(rig.report().lost()).isEmpty();
    rig.recover();
    clock.runFor(2 * SECOND);
    assertThat(List.of(rig.read(first, 0), rig.read(second, MIB))).containsOnly(1);
  }

  /** Stripes are 1 MiB, so the headers lie in the first column. */
  @Test
  void aColumnThatFailsWritesForLongCostsNoSnapshot() {
    long id = rig.take(0);
    rig.fail(
        request -> request.op == Op.WRITE && (request.offset + request.length - 1) / MIB % 2 == 1);

    CompletableFuture<IoStatus> write = rig.keepWriting(0, MIB, 2);
    clock.runFor(100 * SECOND);
    assertThat(rig.report().lost()).isEmpty();
    assertThat(rig.report().warning()).contains("medium error");
    rig.recover();

    assertThat(clock.await(write)).isEqualTo(IoStatus.OK);
    assertThat(List.of(rig.read(id, MIB - GRAIN), rig.read(0, 0))).containsExactly(1, 2);
  }

  @Test
  void aBadSectorFailsNoWriteAndItsSnapshotsSayWhatTheyLack() {
    long id = rig.take(0);
    rig.fail(StoreErrorsTest::readsTheFirstSector);
    rig.write(0, 2 * GRAIN, 2);
    rig.recover();
    long later = rig.take(0);
    assertThat(List.of(rig.read(id, 0), rig.read(id, GRAIN), rig.read(0, 0)))
        .containsExactly(IoStatus.MEDIUM_ERROR, 1, 2);
    rig.restart();
    clock.runFor(SECOND);
    assertThat(List.of(id, later))
        .map(each -> rig.report().find(each).orElseThrow().unreadableBytes())
        .containsExactly((long) GRAIN, 0L);
  }

  @Test
  void aRestoreGoesPastAGrainThatItCannotReadAndEndsOnceThatIsDiscarded() {
    long id = rig.take(0);
    rig.fail(StoreErrorsTest::readsTheFirstSector);
    rig.write(0, 4 * MIB, 2);
    rig.recover();
    rig.restore(id);
    clock.runFor(900 * MS);
    assertThat(rig.report().fill().failure()).contains("at byte 0");
    assertThat(List.of(rig.read(0, 0), rig.read(0, GRAIN)))
        .containsExactly(IoStatus.MEDIUM_ERROR, 1);
    rig.write(0, GRAIN, 0);
    rig.awaitFill();
    assertThat(List.of(rig.read(0, 0), rig.read(0, 3 * MIB))).containsExactly(0, 1);
  }

  @ParameterizedTest(name = "{0} from slot {1}")
  @CsvSource({"NO_SPACE, 9", "NO_SPACE, 8"})
  void aStoreWhoseDeviceStaysFullCostsItsSnapshotsAndSaysWhy(IoStatus error, int slot) {
    long id = rig.take(0);
    clock.runFor(500 * MS);
    failWritesToTheStore(error, slot);
    CompletableFuture<IoStatus> write = rig.keepWriting(0, 512, 2);
    clock.runUntil("it is given up", () -> !rig.report().lost().isEmpty());
    assertThat(rig.report().whyLost(id)).contains("its space ran out");
    rig.commitLosses();
    assertThat(clock.await(write)).isEqualTo(IoStatus.OK);
    assertThat(rig.read(id, 0)).isEqualTo(IoStatus.FAILED);
  }

  @ParameterizedTest(name = "{0} from slot {1}, with a reserve of {2} MiB")
  @CsvSource({
    "MEDIUM_ERROR, 8, 4",
    "MEDIUM_ERROR, 8, 0",
    "MEDIUM_ERROR, 9, 0",
    "MEDIUM_ERROR, 0, 0",
    "NO_SPACE, 0, 0"
  })
  void onlyTheAdminGivesUpASnapshotForAMediumErrorOrWhileItsHeaderFails(
      IoStatus error, int slot, int reserve) {
    long id = rig.take((long) reserve * MIB);
    clock.runFor(500 * MS);
    failWritesToTheStore(error, slot);
    CompletableFuture<IoStatus> write = rig.keepWriting(0, 512, 2);
    clock.runFor(100 * SECOND);
    assertThat(rig.read(id, 0)).isEqualTo(1);
    assertThat(write).isNotDone();
    delete(id);
    assertThat(clock.await(write)).isEqualTo(IoStatus.OK);
  }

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

  private void failWritesToTheStore(IoStatus error, int fromSlot) {
    rig.disk.answer =
        request ->
            request.inStore && request.op == Op.WRITE && request.offset >= Slots.offsetOf(fromSlot)
                ? error
                : IoStatus.OK;
  }

  private static boolean readsTheFirstSector(FakeDisk.Seen request) {
    return !request.inStore && request.op == Op.READ && request.offset == 0;
  }
}
