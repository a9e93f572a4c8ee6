package io.sarsen.volume.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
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
  void aCloneMayBeLargerThanASourceThatEndsWithinAGrain(int tail, boolean sparse) {
    long endBytes = 4 * MIB + tail;
    rig.disk.sizeBytes = endBytes;
    rig.disk.sparse = sparse;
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
    clock.runFor(25 * SECOND);
    assertThat(write).isCompletedWithValue(IoStatus.OK);
    rig.restart();
    clone.recover();
    clock.runFor(60 * SECOND);
    assertThat(List.of(clone.read(0, 0), clone.read(0, 2 * MIB)))
        .containsExactly(1, IoStatus.FAILED);
    assertThat(clone.report().fill().failure()).contains("snapshot is lost");
  }

  /** The source is full, and has given the snapshot up. */
  private DiskRig cloneThatIsDownAndHasTheOnlyClaim() {
    rig.setLimit(3 * MIB / 2);
    rig.exhausted = true;
    long id = rig.take(0);
    DiskRig clone = rig.cloneOf(id, 8 * MIB, random);
    clone.probeDelayNs = 40 * SECOND;
    clone.restart();
    rig.write(0, MIB, 2);
    assertThat(rig.report().lost()).containsExactly(id);
    rig.commitLosses();
    clone.disk.answer = _ -> IoStatus.UNAVAILABLE;
    return clone;
  }

  private void assertFilledOnceItIsBack(DiskRig clone) {
    clone.recover();
    clone.awaitFill();
    assertThat(IntStream.range(0, 64).mapToObj(grain -> clone.read(0, (long) grain * GRAIN)))
        .containsOnly(1);
  }

  @Test
  void aWriteThatNeverEndedDoesNotShowUpOnceTheCloneIsFilled() {
    DiskRig clone = rig.cloneOf(rig.take(0), 8 * MIB, random);
    rig.disk.extraNs = request -> request.op == Op.PROBE ? 5 * SECOND : 0;
    clone.restart();
    clock.runFor(SECOND);
    clone.disk.extraNs = request -> request.inStore ? SECOND : 0;
    clone.send(0, new DiskRig.Request(Op.WRITE, 6 * MIB, BLOCK).of(3));
    clock.runFor(100 * MS);
    assertThat(clone.disk.data.mappedBytes()).isEqualTo(BLOCK);
    clone.disk.extraNs = _ -> 0;
    rig.disk.extraNs = _ -> 0;

    clone.restart();
    clone.awaitFill();
    clock.runFor(5 * SECOND);

    assertThat(clone.read(0, 6 * MIB)).isEqualTo(0);
    assertThat(clone.disk.data.mappedBytes()).isEqualTo(4 * MIB);
  }

  @Test
  void aFillGoesPastAGrainThatItCannotReadAndEndsOnceThatIsDiscarded() {
    DiskRig clone = rig.cloneOf(rig.take(0), 8 * MIB, random);
    rig.fail(request -> !request.inStore && request.op == Op.READ && request.offset == 0);
    clone.restart();
    clock.runFor(3 * SECOND);

    assertThat(clone.report().fill().failure()).contains("at byte 0");
    assertThat(List.of(clone.read(0, 0), clone.read(0, GRAIN)))
        .containsExactly(IoStatus.MEDIUM_ERROR, 1);
    clone.write(0, GRAIN, 0);
    clone.awaitFill();
    assertThat(List.of(clone.read(0, 0), clone.read(0, 3 * MIB))).containsExactly(0, 1);
  }
}
