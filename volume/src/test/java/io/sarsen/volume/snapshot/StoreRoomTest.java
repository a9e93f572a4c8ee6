package io.sarsen.volume.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Who pays when a store or the gateway's memory is full. */
class StoreRoomTest extends StoreFixture {
  private final DiskRig neighbour = new DiskRig(clock, 512 * MIB, random);

  @AfterEach
  void stopTheNeighbour() {
    neighbour.kill();
    clock.runFor(SECOND);
  }

  @ParameterizedTest(name = "a reserve of {0} MiB")
  @ValueSource(ints = {0, 8})
  void oneDisksDiscardCostsNoOtherDiskASnapshot(int reserve) {
    rig.budget = new IndexBudget(10_000);
    neighbour.budget = rig.budget;
    neighbour.disk.thin = false;
    rig.restart();
    neighbour.restart();
    neighbour.setLimit(16 * MIB);
    long id = rig.take((long) reserve * MIB);
    long other = neighbour.take(0);
    neighbour.write(0, 128 * MIB, 0);

    assertThat(clock.await(rig.keepWriting(0, 4 * MIB, 2))).isEqualTo(IoStatus.OK);

    assertThat(rig.read(id, 3 * MIB)).isEqualTo(1);
    assertThat(neighbour.report().whyLost(other)).contains("memory");
  }

  @Test
  void aWriteThatWaitsForMemoryGoesOnWhenAnotherDiskFreesSome() {
    rig.budget = new IndexBudget(500);
    neighbour.budget = rig.budget;
    rig.restart();
    neighbour.restart();
    neighbour.setLimit(16 * MIB);
    neighbour.take(0);
    neighbour.write(0, MIB, 1);
    long first = rig.take(0);
    rig.write(0, 2 * MIB + 4 * GRAIN, 0);
    long second = rig.take(0);
    rig.disk.extraNs = request -> request.payer == Payer.BACKGROUND ? 40 * SECOND : 0;
    delete(first);
    CompletableFuture<IoStatus> write = rig.keepWriting(3 * MIB, 512, 2);
    clock.runFor(SECOND);
    assertThat(write).isNotDone();
    neighbour.kill();
    clock.runFor(SECOND);
    assertThat(write).isCompletedWithValue(IoStatus.OK);
    assertThat(rig.read(second, 3 * MIB)).isEqualTo(1);
  }

  @Test
  void aFullIndexCostsNoSnapshotThatIsWithinItsReserve() {
    rig.budget = new IndexBudget(400);
    rig.restart();
    long id = rig.take(8 * MIB);
    IntStream.range(0, 48).forEach(grain -> rig.write((long) grain * GRAIN, 512, 2));
    assertThat(rig.read(id, 0)).isEqualTo(1);
  }

  @Test
  void aRestoreWaitsForRoomAndGivesNoSnapshotUp() {
    long old = rig.take(0);
    rig.write(0, 4 * MIB, 2);
    long present = rig.take(0);
    rig.setLimit(6 * MIB);
    rig.exhausted = true;
    rig.restore(old);
    clock.runFor(60 * SECOND);
    assertThat(rig.report().lost()).isEmpty();
    assertThat(rig.report().fill().failure()).contains("no room");
    rig.setLimit(16 * MIB);
    rig.commit();
    rig.awaitFill();
    assertThat(List.of(rig.read(0, 3 * MIB), rig.read(present, 3 * MIB))).containsExactly(1, 2);
  }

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
}
