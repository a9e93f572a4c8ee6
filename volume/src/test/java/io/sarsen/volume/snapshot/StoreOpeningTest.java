package io.sarsen.volume.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.snapshot.DiskRig.Request;
import io.sarsen.volume.snapshot.FakeDisk.Flaw;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Errors and damage that a store meets when it is read. */
class StoreOpeningTest extends StoreFixture {
  private static final long SECOND_HEADER = StoreHeader.MAX_BYTES;
  private static final long LOG = Slots.offsetOf(Slots.FIRST);

  @ParameterizedTest(name = "from byte {0} of the store, for {1} s")
  @CsvSource({"0, 3", "524288, 3", "0, 200", "524288, 200"})
  void readsThatFailForAWhileCostNothingAndTheDiskSaysWhyItWaits(long from, int seconds) {
    long id = takeWriteAndUnmap();
    rig.fail(request -> request.op == Op.READ && request.inStore && request.offset >= from);
    rig.restart();
    clock.runFor(seconds * SECOND);
    assertThat(rig.read(0, MIB)).isEqualTo(IoStatus.UNAVAILABLE);
    assertThat(rig.report().lost()).isEmpty();
    assertThat(rig.report().outage()).contains("cannot be read");
    rig.recover();
    clock.runFor(2 * SECOND);
    assertWhole(id);
  }

  @Test
  void aRestoreThatBeginsWhileReadsFailIsCarriedOutOnceTheySucceed() {
    long id = takeWriteAndUnmap();
    rig.fail(request -> request.op == Op.READ);
    rig.restore(id);
    clock.runFor(3 * SECOND);
    rig.recover();
    clock.runFor(2 * SECOND);
    assertThat(List.of(rig.read(0, 0), rig.read(0, MIB), rig.read(id, 0))).containsOnly(1);
    rig.awaitFill();
    assertThat(rig.report().fill().failure()).isNull();
  }

  @Test
  void anUnmapOutlivesALongOutageThatFollowsTheDeletionOfItsSnapshot() {
    rig.wanted.remove(takeWriteAndUnmap());
    rig.fail(request -> request.op == Op.READ);
    rig.restart();
    clock.runFor(200 * SECOND);
    rig.recover();
    clock.runFor(2 * SECOND);
    assertThat(rig.read(0, MIB)).isEqualTo(0);
  }

  @Test
  void aStoreThatCanNeverBeReadGoesOnceTheAdminHasDeletedItsSnapshots() {
    long id = takeWriteAndUnmap();
    rig.fail(request -> request.op == Op.READ && request.inStore && request.offset == LOG);
    rig.restart();
    clock.runFor(90 * SECOND);
    assertThat(rig.report().outage()).contains("delete");
    delete(id);
    assertThat(rig.read(0, 0)).isEqualTo(2);
  }

  @ParameterizedTest(name = "bits {0}")
  @ValueSource(ints = {1, 0xff})
  void aLogThatIsDamagedOnOneCopyIsTakenFromAnotherAndMended(int bits) {
    long id = takeWriteAndUnmap();
    rig.disk.copies = 3;
    rig.disk.flaws.add(new Flaw(0, LOG + 20, bits));
    rig.restart();
    clock.runFor(SECOND);
    assertWhole(id);
    assertThat(rig.disk.flaws).isEmpty();
  }

  @Test
  void aLogIsPiecedTogetherFromCopiesThatAreAllDamaged() {
    long id = takeWriteAndUnmap();
    rig.disk.copies = 2;
    rig.disk.flaws.addAll(List.of(new Flaw(0, LOG + 20, 0xff), new Flaw(1, LOG + 532, 0xff)));
    rig.restart();
    assertWhole(id);
  }

  @ParameterizedTest(name = "byte {0}")
  @ValueSource(ints = {0, 7, 20, 511, 4096, 4103})
  void aFlippedBitInTheOnlyLogIsPutRight(int at) {
    long id = takeWriteAndUnmap();
    rig.disk.flaws.add(new Flaw(0, LOG + at, 1));
    rig.restart();
    assertWhole(id);
  }

  @Test
  void headersThatAreDamagedOnOneCopyAreTakenFromAnother() {
    long id = takeWriteAndUnmap();
    rig.disk.copies = 2;
    rig.disk.flaws.addAll(List.of(new Flaw(0, 20, 1), new Flaw(0, SECOND_HEADER + 20, 1)));
    rig.restart();
    assertWhole(id);
  }

  @Test
  void nothingIsCalledDamagedWhileACopyHasYetToAnswer() {
    long id = rig.take(0);
    rig.write(0, GRAIN, 2);
    rig.disk.copies = 2;
    rig.disk.flaws.add(new Flaw(0, LOG + 20, 0xff));
    rig.fail(request -> request.copy == 1);
    rig.restart();
    clock.runFor(20 * SECOND);
    assertThat(rig.report().lost()).isEmpty();
    rig.recover();
    clock.runFor(2 * SECOND);
    assertThat(rig.read(id, 0)).isEqualTo(1);
  }

  @Test
  void aFlippedBitInOneCopyOfARestoresBitmapUndoesNoWrite() {
    long id = rig.take(0);
    rig.write(0, 4 * MIB, 2);
    rig.disk.extraNs = request -> request.payer == Payer.BACKGROUND ? 30 * SECOND : 0;
    long[] bitmap = {0};
    rig.restore(id);
    clock.runFor(SECOND);
    rig.disk.answer =
        request -> {
          bitmap[0] = request.inStore && request.op == Op.WRITE ? request.offset : bitmap[0];
          return IoStatus.OK;
        };
    rig.write(6 * MIB, GRAIN, 3);
    rig.recover();
    rig.disk.copies = 3;
    rig.disk.flaws.addAll(List.of(new Flaw(0, bitmap[0], 1), new Flaw(0, bitmap[0] + 12, 1)));
    rig.restart();
    assertThat(List.of(rig.read(0, 0), rig.read(0, 6 * MIB))).containsExactly(1, 3);
  }

  @ParameterizedTest(name = "headers: {0}")
  @ValueSource(booleans = {false, true})
  void damageNeverShowsWhatWasUnmappedUnlessTheAdminAcceptsThat(boolean headers) {
    long id = takeWriteAndUnmap();
    (headers ? List.of(0L, SECOND_HEADER) : List.of(LOG)).forEach(rig.disk.store::corrupt);
    rig.restart();
    clock.runFor(200 * SECOND);
    assertThat(rig.read(0, MIB)).isEqualTo(IoStatus.FAILED);
    assertThat(rig.report().outage()).contains("damaged", "delete");
    delete(id);
    assertThat(rig.read(0, 0)).isEqualTo(2);
    assertThat(rig.read(rig.take(0), 0)).isEqualTo(2);
  }

  @ParameterizedTest(name = "header {0}")
  @ValueSource(ints = {0, 1})
  void theOnlyGoodHeaderIsNotTheFirstToBeOverwritten(int damaged) {
    long id = takeWriteAndUnmap();
    rig.disk.store.corrupt(damaged * SECOND_HEADER);
    rig.disk.answer =
        request -> {
          if (request.inStore && request.op == Op.WRITE && request.offset < LOG) {
            // The power goes, and tears the write.
            rig.disk.flaws.add(new Flaw(0, request.offset + 30, 0xff));
            rig.kill();
            return IoStatus.FAILED;
          }
          return IoStatus.OK;
        };
    rig.restart();
    clock.runUntil("a header is written", () -> rig.disk.dead);
    rig.recover();
    rig.restart();
    assertWhole(id);
  }

  private long takeWriteAndUnmap() {
    long id = rig.take(8 * MIB);
    rig.write(0, MIB, 2);
    rig.write(MIB, MIB, 0);
    clock.await(rig.send(0, new Request(Op.FLUSH, 0, 0)).done);
    return id;
  }

  private void assertWhole(long id) {
    assertThat(List.of(rig.read(0, 0), rig.read(0, MIB), rig.read(0, 2 * MIB - GRAIN)))
        .containsExactly(2, 0, 0);
    assertThat(List.of(rig.read(id, 0), rig.read(id, MIB))).containsOnly(1);
    assertThat(rig.report().lost()).isEmpty();
    assertThat(rig.report().outage()).isNull();
  }
}
