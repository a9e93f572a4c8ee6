package io.sarsen.volume.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.snapshot.DiskRig.Request;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Who pays when a store is full. */
class StoreRoomTest extends StoreFixture {

  @Test
  void aFullStoreGivesNothingUpWhileItsPoolIsAway() {
    rig.setLimit(MIB);
    long id = rig.take(0);
    CompletableFuture<IoStatus> write = rig.keepWriting(0, MIB, 2);
    clock.runFor(SECOND);
    rig.disk.answer = _ -> IoStatus.UNAVAILABLE;
    clock.runFor(30 * SECOND);
    rig.recover();
    clock.runFor(3 * SECOND);
    rig.setLimit(4 * MIB);
    rig.commit();
    assertThat(clock.await(write)).isEqualTo(IoStatus.OK);
    assertThat(rig.read(id, 0)).isEqualTo(1);
  }

  @Test
  void aStoreThatWasFullLongAgoWaitsForTheManagerAgain() {
    rig.setLimit(2 * MIB);
    long first = rig.take(0);
    rig.write(0, MIB, 2);
    long second = rig.take(0);
    CompletableFuture<IoStatus> write = rig.keepWriting(0, MIB, 3);
    clock.runFor(SECOND);
    delete(first);
    assertThat(write).isCompletedWithValue(IoStatus.OK);
    clock.runFor(120 * SECOND);
    rig.keepWriting(MIB, MIB, 3);
    clock.runFor(5 * SECOND);
    assertThat(rig.read(second, 0)).isEqualTo(2);
  }

  @Test
  void aSnapshotWithinItsReserveOutlastsAManagerThatGivesNoRoom() {
    rig.setLimit(MIB);
    long id = rig.take(4 * MIB);
    CompletableFuture<IoStatus> write = rig.keepWriting(0, MIB, 2);
    clock.runFor(60 * SECOND);
    rig.setLimit(6 * MIB);
    rig.commit();
    assertThat(clock.await(write)).isEqualTo(IoStatus.OK);
    assertThat(rig.read(id, 0)).isEqualTo(1);
  }

  @Test
  void aFullStoreGivesUpItsOldestUnreservedSnapshotAndNoWriteFails() {
    rig.setLimit(11 * MIB / 2);
    rig.exhausted = true;
    List<Long> ids = new ArrayList<>();
    for (int i = 0; i < 5; i++) {
      ids.add(rig.take(i == 0 ? 2 * MIB : 0));
      rig.write(0, MIB, 2 + i);
    }

    assertThat(rig.report().lost()).containsExactly(ids.get(1));
    rig.restart();
    assertThat(ids.stream().map(id -> rig.read(id, 0)))
        .containsExactly(1, IoStatus.FAILED, 3, 4, 5);
  }

  @Test
  void aSnapshotThatHasOutgrownItsReserveIsGivenUp() {
    rig.setLimit(3 * MIB);
    rig.exhausted = true;
    long id = rig.take(MIB);

    rig.write(0, 4 * MIB, 2);

    assertThat(rig.report().lost()).containsExactly(id);
  }

  @Test
  void aWriteWaitsForTheManagerJustSoLongBeforeASnapshotIsGivenUp() {
    rig.setLimit(MIB);
    long id = rig.take(0);
    Request first = rig.send(0, new Request(Op.WRITE, 0, MIB).of(2));
    clock.runFor(14_900 * MS);
    rig.setLimit(2 * MIB);
    rig.commit();
    assertThat(clock.await(first.done)).isEqualTo(IoStatus.OK);

    Request second = rig.send(0, new Request(Op.WRITE, MIB, MIB).of(2));
    clock.runFor(14_900 * MS);
    assertThat(rig.report().lost()).isEmpty();
    clock.runFor(SECOND);

    assertThat(second.done).isCompletedWithValue(IoStatus.OK);
    assertThat(rig.report().lost()).containsExactly(id);
  }

  @Test
  void writesToHolesCostNoSnapshotInAFullStore() {
    rig.setLimit(2 * MIB);
    rig.exhausted = true;
    long id = rig.take(0);

    rig.write(4 * MIB, 4 * MIB, 2);

    rig.restart();
    assertThat(List.of(rig.read(id, 5 * MIB), rig.read(0, 5 * MIB))).containsExactly(0, 2);
  }

  @Test
  void whatLiesBeyondALoweredLimitIsMovedDown() {
    long first = rig.take(0);
    rig.write(0, 4 * MIB, 2);
    long second = rig.take(0);
    rig.write(0, MIB, 3);
    rig.setLimit(3 * MIB);

    delete(first);

    assertThat(rig.report().endBytes()).isLessThanOrEqualTo(3 * MIB);
    rig.disk.storeBytes = 3 * MIB;
    rig.disk.store.truncate(3 * MIB);
    rig.restart();
    assertThat(IntStream.range(0, 64).mapToObj(grain -> rig.read(second, (long) grain * GRAIN)))
        .containsOnly(2);
  }
}
