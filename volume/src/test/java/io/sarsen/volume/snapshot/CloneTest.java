package io.sarsen.volume.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.snapshot.DiskRig.Request;
import io.sarsen.volume.snapshot.FakeDisk.Flaw;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A clone and its source, while the clone is filled. */
class CloneTest extends StoreFixture {

  @ParameterizedTest(name = "{0} bytes into a grain, holes: {1}")
  @CsvSource({"512, true", "512, false", "58368, true", "65024, false"})
  void aCloneMayBeLargerThanASourceThatEndsWithinAGrain(int tail, boolean thin) {
    long endBytes = 4 * MIB + tail;
    rig.disk.sizeBytes = endBytes;
    rig.disk.thin = thin;
    rig.write(endBytes - 512, 512, 7);
    long id = rig.take(0);
    DiskRig written = rig.cloneOf(id, 8 * MIB, random);
    written.restart();
    written.write(4 * MIB + GRAIN - 512, 1024, 9);
    DiskRig untouched = rig.cloneOf(id, 8 * MIB + 512, random);
    untouched.restart();
    assertThat(untouched.read(0, endBytes)).isEqualTo(0);
    written.awaitFill();
    untouched.awaitFill();
    assertThat(List.of(untouched.read(0, endBytes - 512), untouched.read(0, endBytes)))
        .containsExactly(7, 0);
    assertThat(List.of(written.read(0, endBytes - 512), written.read(0, 4 * MIB + GRAIN - 512)))
        .containsExactly(7, 9);
  }

  @Test
  void aCloneThatIsDownStopsNoWriteOfASourceThatHasRoomAgain() {
    DiskRig clone = cloneThatIsDownAndHasTheOnlyClaim();
    rig.setLimit(16 * MIB);
    rig.commit();
    CompletableFuture<IoStatus> write = rig.keepWriting(2 * MIB, MIB, 3);
    clock.runFor(SECOND);
    assertThat(write).isCompletedWithValue(IoStatus.OK);
    assertFilledOnceItIsBack(clone);
  }

  @Test
  void aCloneThatIsDownForAFewSecondsOutlivesAFullSource() {
    DiskRig clone = cloneThatIsDownAndHasTheOnlyClaim();
    CompletableFuture<IoStatus> write = rig.keepWriting(2 * MIB, MIB, 3);
    clock.runFor(10 * SECOND);
    assertFilledOnceItIsBack(clone);
    assertThat(clock.await(write)).isEqualTo(IoStatus.OK);
  }

  @Test
  void aFullSourceGoesOnWithoutACloneThatStaysDownAndThatNeverReadsTheNewData() {
    DiskRig clone = cloneThatIsDownAndHasTheOnlyClaim();
    CompletableFuture<IoStatus> write = rig.keepWriting(2 * MIB, MIB, 3);
    clock.runFor(20 * SECOND);
    assertThat(write).isCompletedWithValue(IoStatus.OK);
    rig.restart();
    clone.recover();
    clock.runFor(60 * SECOND);
    assertThat(List.of(clone.read(0, 0), clone.read(0, 2 * MIB)))
        .containsExactly(1, IoStatus.FAILED);
    assertThat(clone.report().fill().failure()).contains("snapshot is lost");
  }

  /** The store's first slots after the headers hold the bitmap, and then its checksummed copy. */
  @ParameterizedTest(name = "slot {0}, byte {1}")
  @CsvSource({"0, 0", "0, 2", "1, 0", "1, 16", "1, 18"})
  void aFlippedBitInTheOnlyCopyOfItsBitmapChangesNothingThatACloneReads(int slot, int at) {
    DiskRig clone = cloneWithOneWriteAndNoProgress();

    clone.disk.flaws.add(new Flaw(0, Slots.offsetOf(Slots.FIRST + slot) + at, 1));
    clone.restart();

    assertThat(List.of(clone.read(0, 0), clone.read(0, MIB))).containsExactly(1, 3);
    clock.runFor(SECOND);
    assertThat(clone.disk.flaws).as("what is left to mend").isEmpty();
  }

  @Test
  void aCloneGoesOnFromThePlainBitmapWhereAnOlderGatewayHasWrittenTheHeader() {
    DiskRig clone = cloneWithOneWriteAndNoProgress();
    clone.kill();
    Request stored = new Request(Op.READ, 0, StoreHeader.MAX_BYTES);
    clone.disk.store.carryOut(stored, true);
    StoreHeader was = StoreHeader.decode(stored.data.array()).orElseThrow();
    stored.op = Op.WRITE;
    stored.data.setBytes(
        0,
        new StoreHeader(
                was.storeId(),
                was.sequence() + 1,
                was.era(),
                was.lastTaken(),
                was.snapshots(),
                was.log(),
                was.lastFill(),
                was.fillEra(),
                was.fillGrains(),
                was.bitmap(),
                List.of(),
                true)
            .encode());
    clone.disk.store.carryOut(stored, true);
    clone.disk.store.corrupt(Slots.offsetOf(was.checkedBitmap().getFirst()));

    clone.restart();
    clone.write(2 * MIB, GRAIN, 4);
    clone.restart();

    assertThat(List.of(clone.read(0, 0), clone.read(0, MIB), clone.read(0, 2 * MIB)))
        .containsExactly(1, 3, 4);
  }

  @Test
  void aCloneWhoseBitmapIsBeyondRepairServesNothing() {
    DiskRig clone = cloneWithOneWriteAndNoProgress();

    clone.disk.store.corrupt(Slots.offsetOf(Slots.FIRST + 1));
    clone.restart();

    assertThat(clone.read(0, 0)).isEqualTo(IoStatus.FAILED);
    assertThat(clone.report().outage()).contains("bitmap is damaged");
  }

  private DiskRig cloneWithOneWriteAndNoProgress() {
    DiskRig clone = rig.cloneOf(rig.take(0), 8 * MIB, random);
    rig.disk.extraNs = request -> request.op == Op.PROBE ? 30 * SECOND : 0;
    clone.restart();
    clone.write(MIB, GRAIN, 3);
    return clone;
  }

  /** The source is full, and has given the snapshot up. */
  private DiskRig cloneThatIsDownAndHasTheOnlyClaim() {
    rig.setLimit(MIB);
    rig.exhausted = true;
    long id = rig.take(0);
    DiskRig clone = rig.cloneOf(id, 8 * MIB, random);
    rig.disk.extraNs = request -> request.op == Op.PROBE ? 5 * SECOND : 0;
    clone.restart();
    rig.write(0, MIB, 2);
    assertThat(rig.report().lost()).containsExactly(id);
    rig.commitLosses();
    clone.disk.answer = _ -> IoStatus.UNAVAILABLE;
    rig.disk.extraNs = _ -> 0;
    return clone;
  }

  private void assertFilledOnceItIsBack(DiskRig clone) {
    clone.recover();
    clone.awaitFill();
    assertThat(IntStream.range(0, 64).mapToObj(grain -> clone.read(0, (long) grain * GRAIN)))
        .containsOnly(1);
  }
}
