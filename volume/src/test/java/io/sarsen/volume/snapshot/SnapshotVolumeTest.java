package io.sarsen.volume.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.StoreReport.Taken;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.snapshot.DiskRig.Request;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SnapshotVolumeTest extends StoreFixture {

  @Test
  void aSnapshotHoldsTheWritesBeforeItAndStopsOnlyThoseThatOverlapThem() {
    rig.take(0);
    rig.disk.extraNs =
        request -> !request.inStore && request.op == Op.WRITE && request.offset == 0 ? 500 * MS : 0;
    Request slow = rig.send(0, new Request(Op.WRITE, 0, 512).of(2));
    long id = rig.ask(0);
    clock.runFor(MS);
    Request overlapping = rig.send(0, new Request(Op.WRITE, 512, 512).of(3));
    rig.write(MIB, 512, 4);
    assertThat(List.of(slow.done, overlapping.done)).noneMatch(CompletableFuture::isDone);
    assertThat(rig.report().find(id)).isEmpty();
    clock.runUntil("taken", () -> overlapping.done.isDone() && rig.report().find(id).isPresent());
    assertThat(List.of(rig.read(id, 0), rig.read(id, 512), rig.read(id, MIB)))
        .containsExactly(2, 1, 1);
  }

  @Test
  void unflushedWritesBeforeASnapshotSurviveALossOfPowerInIt() {
    long id = rig.take(0);
    rig.disk.data.losePower(random);
    rig.restart();
    assertThat(IntStream.range(0, 64).mapToObj(grain -> rig.read(id, (long) grain * GRAIN)))
        .containsOnly(1);
  }

  @Test
  void aGrainIsSavedOnceForAllItsSnapshotsAndEachShowsWhatItAloneHolds() {
    long first = rig.take(0);
    rig.write(0, 2 * GRAIN, 2);
    long second = rig.take(0);
    long before = rig.report().usedBytes();
    rig.write(GRAIN, 3 * GRAIN, 3);
    assertThat(rig.report().usedBytes() - before).isEqualTo(3 * GRAIN);
    assertThat(rig.report().taken())
        .containsExactly(new Taken(first, 2 * GRAIN, 0), new Taken(second, GRAIN, 0));
    delete(first);
    assertThat(rig.report().taken()).containsExactly(new Taken(second, 3 * GRAIN, 0));
    assertThat(rig.report().usedBytes() - before).isEqualTo(GRAIN);
    rig.restart();
    clock.runFor(500 * MS);
    assertThat(rig.report().taken()).containsExactly(new Taken(second, 3 * GRAIN, 0));
  }

  @Test
  void unmapsAndHolesTakeNoSlotsAndTheUnmapIsCarriedOutOnceTheSnapshotGoes() {
    long id = rig.take(0);
    rig.write(0, 4 * MIB, 0);
    rig.write(6 * MIB, MIB, 2);
    assertThat(rig.report().taken()).containsExactly(new Taken(id, 0, 0));
    assertThat(List.of(rig.read(0, MIB), rig.read(id, MIB), rig.read(id, 6 * MIB)))
        .containsExactly(0, 1, 0);
    delete(id);
    assertThat(rig.disk.data.mappedBytes()).isEqualTo(MIB);
    assertThat(rig.report().empty()).isTrue();
  }

  @Test
  void aGatewayThatWasFencedOffAnswersNoReadFromItsIndex() {
    rig.take(0);
    rig.write(0, MIB, 0);
    rig.disk.answer = _ -> IoStatus.UNAVAILABLE;

    assertThat(rig.read(0, 0)).isEqualTo(IoStatus.UNAVAILABLE);
  }

  @Test
  void aRequestThatIsCutIntoRunsCountsOnceAndKeepsItsTimeInTheSocket() {
    rig.take(0);
    rig.write(GRAIN, GRAIN, 0);
    List<IoRequest> counted = new ArrayList<>();
    rig.disk.extraNs =
        request -> {
          if (request.firstWrite == null && request.payer == Payer.TENANT) {
            counted.add(request);
          }
          return 0;
        };
    for (Request request :
        List.of(
            new Request(Op.READ, 0, 3 * GRAIN),
            new Request(Op.READ, GRAIN, 2 * GRAIN),
            new Request(Op.READ, GRAIN, GRAIN),
            new Request(Op.PROBE, 0, GRAIN),
            new Request(Op.UNMAP, MIB - 512, 1024))) {
      counted.clear();
      request.waitedNs = 7;
      clock.await(rig.send(0, request).done);
      assertThat(counted).map(part -> part.waitedNs).containsOnly(7L);
      assertThat(counted.stream().mapToDouble(part -> part.portion).sum()).isBetween(0.5, 1.0);
    }
  }

  @Test
  void aFullStoreGivesUpItsOldestUnreservedSnapshotAndNoWriteFails() {
    rig.setLimit(5 * MIB);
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
    clock.runFor(600 * MS);
    assertThat(second.done).isCompletedWithValue(IoStatus.OK);
    assertThat(rig.report().lost()).containsExactly(id);
  }

  @Test
  void oneDamagedHeaderCostsNothingAndADamagedLogOnlyTheSnapshots() {
    long id = rig.take(0);
    rig.write(0, GRAIN, 2);
    rig.disk.store.corrupt(0);
    rig.restart();
    assertThat(rig.read(id, 0)).isEqualTo(1);
    rig.disk.store.corrupt(Slots.offsetOf(Slots.FIRST));
    rig.restart();
    assertThat(rig.report().lost()).containsExactly(id);
    assertThat(rig.report().damage()).contains("log");
    assertThat(List.of(rig.read(id, 0), rig.read(0, 0))).containsExactly(IoStatus.FAILED, 2);
    assertThat(rig.read(rig.take(0), 0)).isEqualTo(2);
  }

  @Test
  void aCloneOutlivesASourceThatRunsOutOfSpace() {
    rig.setLimit(MIB);
    rig.exhausted = true;
    long id = rig.take(0);
    DiskRig clone = rig.cloneOf(id, 8 * MIB, random);
    rig.disk.extraNs = request -> request.op == Op.PROBE ? 30_000 * MS : 0;
    clone.restart();
    rig.write(0, 3 * MIB, 2);
    assertThat(rig.report().lost()).containsExactly(id);
    clock.runFor(500 * MS);
    assertThat(clone.report().fill().ended()).isFalse();
    rig.disk.extraNs = _ -> 0;
    clock.runUntil("the clone is filled", () -> clone.report().fill().ended());
    rig.kill();
    assertThat(IntStream.range(0, 64).mapToObj(grain -> clone.read(0, (long) grain * GRAIN)))
        .containsOnly(1);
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

  @Test
  void theLogDoesNotGrowWithSnapshotsThatAreLongGone() {
    rig.disk.sizeBytes = 256 * MIB;
    long kept = rig.take(0);
    rig.write(0, 4 * MIB, 2);
    long before = rig.report().usedBytes();
    for (int round = 0; round < 12; round++) {
      long passing = rig.take(0);
      // Zeros over holes add a segment of records to the log, and take no slot.
      List<Request> writes =
          IntStream.range(128, 4096)
              .mapToObj(grain -> rig.send(0, new Request(Op.WRITE, (long) grain * GRAIN, 512)))
              .toList();
      writes.forEach(write -> clock.await(write.done));
      delete(passing);
    }
    assertThat(rig.report().usedBytes() - before).isLessThan(7 * GRAIN);
    rig.restart();
    assertThat(rig.read(kept, MIB)).isEqualTo(1);
  }

  @Test
  void anIndexThatOutgrowsItsMemoryCostsTheOldestSnapshot() {
    rig.budget = new IndexBudget(200);
    rig.restart();
    long first = rig.take(0);
    rig.write(0, MIB, 2);
    long second = rig.take(0);
    rig.write(0, MIB, 3);
    rig.write(MIB, GRAIN, 3);
    assertThat(List.of(rig.read(first, 0), rig.read(second, 0)))
        .containsExactly(IoStatus.FAILED, 2);
  }

  @Test
  void aDiffListsWhatWasWrittenOrUnmappedAndNoMore() {
    long first = rig.take(0);
    rig.write(GRAIN + 512, GRAIN, 2);
    long second = rig.take(0);
    rig.write(MIB, MIB, 0);
    long third = rig.take(0);
    rig.write(0, 4 * MIB, 3);
    assertThat(diff(first, second)).containsExactly(new Extent(GRAIN, 2 * GRAIN));
    assertThat(diff(second, third)).containsExactly(new Extent(MIB, MIB));
    assertThat(diff(first, third))
        .containsExactly(new Extent(GRAIN, 2 * GRAIN), new Extent(MIB, MIB));
  }

  private List<Extent> diff(long older, long newer) {
    return clock.await(rig.volume.diff(older, newer, 0, 8 * MIB)).orElseThrow().ranges();
  }
}
