package io.sarsen.volume.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.domain.disk.StoreSizes;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** Disks that lie in their stores alone. */
class ThinDiskTest extends StoreFixture {
  @Test
  void aThinCloneTakesOnlyWhatIsWrittenAndCanBeGivenAllOfItsOwn() {
    DiskRig clone = thinClone();
    long before = clone.report().usedBytes();
    clone.write(MIB, BLOCK, 2);
    clone.write(2 * MIB, MIB, 0);
    rig.write(0, 4 * MIB, 3);
    clock.runFor(5 * SECOND);
    assertThat(clone.report().usedBytes() - before).isEqualTo(GRAIN);
    assertThat(contentsOf(clone)).containsExactly(1, 2, 1, 0, 0);

    clone.disk.hasHome = true;
    clone.commit();
    clone.awaitFill();
    rig.kill();
    clock.runFor(5 * SECOND);

    assertThat(contentsOf(clone)).containsExactly(1, 2, 1, 0, 0);
    assertThat(clone.report().empty()).isTrue();
  }

  @Test
  void aProbeOfACloneAsksItsSourceForNothingBeyondTheSourcesEnd() {
    long sourceBytes = rig.disk.sizeBytes;
    rig.write(sourceBytes - GRAIN, GRAIN, 1);
    DiskRig clone = rig.cloneOf(rig.take(0), 2 * sourceBytes, random);
    clone.disk.hasHome = false;
    rig.commit();
    clone.restart();
    clone.write(sourceBytes, BLOCK, 2);

    DiskRig.Request probe = clone.send(0, new DiskRig.Request(Op.PROBE, sourceBytes - GRAIN, MIB));

    assertThat(clock.await(probe.done)).isEqualTo(IoStatus.OK);
    assertThat(List.of(probe.mapped, probe.runBytes)).containsExactly(true, (long) GRAIN);
  }

  @Test
  void aFullThinDiskFailsOnlyNewWritesAndTheyGoOnOnceThereIsRoom() {
    DiskRig clone = thinClone();
    clone.exhausted = true;
    clone.commit();
    clone.write(0, MIB, 2);

    assertThat(clock.await(clone.keepWriting(MIB, MIB, 3))).isEqualTo(IoStatus.NO_SPACE);
    IntStream.range(4, 10).forEach(value -> clone.write(0, MIB, value));
    clone.write(0, MIB, 0);
    clone.write(MIB, MIB, 3);
    assertThat(clock.await(clone.keepWriting(2 * MIB, MIB, 3))).isEqualTo(IoStatus.NO_SPACE);
    clone.setLimit(4 * MIB);
    clone.commit();
    clone.write(2 * MIB, MIB, 3);
  }

  @Test
  void aSourceWithRoomForItsSnapshotsDataIsWrittenWholeAndItsThinClonesLoseNothing() {
    DiskRig clone = thinClone();
    long id = clone.origin.snapshot();
    long dataBytes = clock.await(rig.volume.dataBytes(id, 8 * MIB));
    assertThat(dataBytes).isEqualTo(4 * MIB);
    rig.setLimit(StoreSizes.toHold(dataBytes) + MIB / 2);
    rig.exhausted = true;
    rig.commit();

    rig.write(0, 8 * MIB, 2);

    assertThat(contentsOf(clone)).containsExactly(1, 1, 1, 1, 0);
  }

  @Test
  void aSlotThatIsUsedAgainShowsNothingOfItsFormerGrain() {
    DiskRig clone = thinClone();
    clone.write(4 * MIB, MIB, 2);
    clone.write(4 * MIB, MIB, 0);
    clock.runFor(2 * SECOND);

    clone.write(6 * MIB + 512, 512, 3);

    assertThat(LongStream.of(0, 512, 1024, BLOCK).mapToObj(at -> clone.read(0, 6 * MIB + at)))
        .containsExactly(0, 3, 0, 0);
  }

  private DiskRig thinClone() {
    DiskRig clone = rig.cloneOf(rig.take(0), 8 * MIB, random);
    clone.disk.hasHome = false;
    rig.commit();
    clone.restart();
    clock.runFor(SECOND);
    return clone;
  }

  private static List<Object> contentsOf(DiskRig disk) {
    return LongStream.of(0, MIB, MIB + BLOCK, 2 * MIB, 6 * MIB)
        .mapToObj(at -> disk.read(0, at))
        .toList();
  }
}
