package io.sarsen.volume.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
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
  private static final long JOURNAL = Blocks.offsetOf(Slots.FIRST);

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
  void headersThatAreDamagedOnOneCopyAreTakenFromAnother() {
    long id = takeWriteAndUnmap();
    rig.disk.copies = 2;
    rig.disk.flaws.addAll(List.of(new Flaw(0, 20, 1), new Flaw(0, SECOND_HEADER + 20, 1)));
    rig.restart();
    assertWhole(id);
  }

  @ParameterizedTest(name = "header {0}")
  @ValueSource(ints = {0, 1})
  void theOnlyGoodHeaderIsNotTheFirstToBeOverwritten(int damaged) {
    long id = takeWriteAndUnmap();
    rig.disk.store.corrupt(damaged * SECOND_HEADER + 20);
    rig.disk.answer =
        request -> {
          if (request.inStore && request.op == Op.WRITE && request.offset < JOURNAL) {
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

  @ParameterizedTest(name = "byte {0}")
  @ValueSource(ints = {0, 7, 30, 511, 4096, 4126})
  void damageToOneHalfOfAJournalBlockIsMended(int at) {
    long id = takeWriteAndUnmap();
    rig.disk.flaws.add(new Flaw(0, JOURNAL + at, 0xff));

    rig.restart();
    clock.runFor(SECOND);

    assertWhole(id);
    assertThat(rig.disk.flaws).isEmpty();
  }

  @Test
  void aJournalIsPiecedTogetherFromCopiesAndNotCalledDamagedWhileOneHasYetToAnswer() {
    long id = takeWriteAndUnmap();
    rig.disk.copies = 2;
    for (long half : List.of(JOURNAL, JOURNAL + BLOCK)) {
      rig.disk.flaws.addAll(List.of(new Flaw(0, half + 30, 0xff), new Flaw(1, half + 542, 0xff)));
    }
    rig.fail(request -> request.copy == 1);
    rig.restart();
    clock.runFor(10 * SECOND);
    assertThat(rig.report().map().damaged()).isFalse();

    rig.recover();
    clock.runFor(2 * SECOND);

    assertWhole(id);
  }

  @Test
  void aBadSectorInOneHalfOfAJournalBlockCostsNothing() {
    long id = takeWriteAndUnmap();
    rig.fail(request -> request.inStore && request.op == Op.READ && request.offset == JOURNAL);

    rig.restart();

    assertWhole(id);
  }

  @ParameterizedTest(name = "headers: {0}")
  @ValueSource(booleans = {false, true})
  void damageNeverShowsOldDataUnlessTheAdminAcceptsThat(boolean headers) {
    long id = takeWriteAndUnmap();
    (headers ? List.of(20L, SECOND_HEADER + 20) : List.of(JOURNAL, JOURNAL + BLOCK))
        .forEach(rig.disk.store::corrupt);
    rig.restart();
    clock.runFor(200 * SECOND);
    assertThat(rig.read(0, MIB)).isEqualTo(IoStatus.FAILED);
    assertThat(rig.report().outage()).contains("damaged", "disk salvage d");

    rig.salvage = true;
    rig.commit();
    clock.runFor(2 * SECOND);

    assertThat(rig.report().lost()).containsExactly(id);
    assertThat(rig.read(0, 3 * MIB)).isEqualTo(1);
    assertThat(rig.read(rig.take(0), 3 * MIB)).isEqualTo(1);
  }

  @Test
  void headersThatHaveBeenZeroedAreNotTakenForANewStore() {
    rig.wanted.remove(takeWriteAndUnmap());
    rig.formatted = true;
    rig.kill();
    rig.disk.store.truncate(0);

    rig.restart();

    assertThat(rig.read(0, 0)).isEqualTo(IoStatus.FAILED);
  }

  @ParameterizedTest(name = "slot {0}")
  @ValueSource(ints = {0, 1})
  void damageToOneCopyOfACheckpointIsMended(int copy) {
    long id = takeWriteAndUnmap();
    Piece root = checkpoint();
    int slot = copy == 0 ? root.firstSlot() : root.secondSlot();
    rig.disk.store.corrupt(Blocks.offsetOf(slot));

    rig.restart();
    clock.runFor(2 * SECOND);

    assertWhole(id);
    assertThat(rig.header().root().getFirst().firstSlot()).isNotEqualTo(root.firstSlot());
  }

  @Test
  void aPageThatIsDamagedTwiceFailsItsOwnRangeAloneUntilTheAdminAcceptsItsLoss() {
    takeWriteAndUnmap();
    Piece root = checkpoint();
    rig.disk.store.corrupt(Blocks.offsetOf(root.firstSlot()));
    rig.disk.store.corrupt(Blocks.offsetOf(root.secondSlot()));

    rig.restart();

    assertThat(List.of(rig.read(0, 0), rig.read(0, 16 * MIB)))
        .containsExactly(IoStatus.MEDIUM_ERROR, 3);
    assertThat(rig.report().warning()).contains("at byte 0", "disk salvage d");
    checkpoint();
    rig.salvage = true;
    rig.commit();
    rig.write(0, BLOCK, 4);
    clock.runFor(2 * SECOND);
    rig.salvage = false;
    rig.restart();
    assertThat(List.of(rig.read(0, 0), rig.read(0, BLOCK)))
        .containsExactly(4, IoStatus.MEDIUM_ERROR);
  }

  /** Writes to the map's second page until there is a new checkpoint, and returns its root. */
  private Piece checkpoint() {
    rig.disk.sizeBytes = 32 * MIB;
    for (long before = rig.header().checkpointed(); rig.header().checkpointed() == before; ) {
      rig.write(16 * MIB, MIB, 0);
      rig.write(16 * MIB, MIB, 3);
    }
    clock.runFor(SECOND);
    return rig.header().root().getFirst();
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
