package io.sarsen.volume.snapshot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.StoreReport.Taken;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.memory.MemoryBudget;
import io.sarsen.volume.snapshot.DiskRig.Request;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SnapshotVolumeTest extends StoreFixture {

  @Test
  void aSnapshotHoldsTheWritesBeforeItAndStopsOnlyThoseThatOverlapThem() {
    rig.take(0);
    rig.disk.extraNs =
        request ->
            request.op == Op.WRITE && request.data.getInt(request.dataIndex) == 2 ? 500 * MS : 0;
    Request slow = rig.send(0, new Request(Op.WRITE, 0, BLOCK).of(2));
    long id = rig.ask(0);
    clock.runFor(MS);
    Request overlapping = rig.send(0, new Request(Op.WRITE, 512, 512).of(3));
    rig.write(MIB, 512, 4);
    assertThat(List.of(slow.done, overlapping.done)).noneMatch(CompletableFuture::isDone);
    assertThat(rig.report().find(id)).isEmpty();
    clock.runUntil("taken", () -> overlapping.done.isDone() && rig.report().find(id).isPresent());
    assertThat(List.of(rig.read(id, 0), rig.read(id, 512), rig.read(id, MIB)))
        .containsExactly(2, 2, 1);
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
  void aGrainIsKeptOnceForAllItsSnapshotsAndEachShowsWhatItAloneHolds() {
    long first = rig.take(0);
    rig.write(0, 2 * GRAIN, 2);
    long second = rig.take(0);
    clock.runFor(SECOND);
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
  void anUnmapTakesNoSlotsAndIsCarriedOutOnceTheSnapshotGoes() {
    long id = rig.take(0);
    clock.runFor(SECOND);
    long before = rig.report().usedBytes();

    rig.write(0, 4 * MIB, 0);

    assertThat(rig.report().usedBytes()).isEqualTo(before);
    assertThat(List.of(rig.read(0, MIB), rig.read(id, MIB))).containsExactly(0, 1);
    rig.write(6 * MIB, MIB, 2);
    delete(id);
    assertThat(rig.disk.data.mappedBytes()).isEqualTo(MIB);
    assertThat(rig.report().empty()).isTrue();
  }

  @Test
  void aGatewayThatWasFencedOffAnswersNoReadFromItsMap() {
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
          if (request.payer == Payer.TENANT) {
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

  @Test
  void aFirstWriteIsTwoWritesAtOnceAndALaterOneIsOne() {
    rig.take(0);
    clock.runFor(SECOND);
    rig.disk.log = new ArrayList<>();

    Request first = rig.send(0, new Request(Op.WRITE, BLOCK, BLOCK).of(2));
    clock.runFor(MS / 100);

    assertThat(rig.disk.log)
        .extracting(each -> each.op, each -> each.length, each -> each.fua)
        .containsExactly(tuple(Op.WRITE, (long) BLOCK, false), tuple(Op.WRITE, 2L * BLOCK, false));
    clock.await(first.done);
    assertThat(rig.disk.log).hasSize(2);
    clock.runFor(SECOND);
    rig.disk.log.clear();
    rig.write(BLOCK, BLOCK, 3);
    assertThat(rig.disk.log).hasSize(1);
  }

  @ParameterizedTest(name = "flushed each time: {0}")
  @ValueSource(booleans = {false, true})
  void aBlockThatIsWrittenAgainAndAgainWaitsForNothingAndTakesFewSlots(boolean flushed) {
    rig.take(0);
    clock.runFor(SECOND);
    long before = rig.report().usedBytes();
    rig.disk.extraNs =
        request -> request.op == Op.FLUSH && request.payer != Payer.TENANT ? 60 * SECOND : 0;

    long startNs = clock.nowNs();
    for (int value = 2; value <= 200; value++) {
      rig.write(0, BLOCK, value);
      if (flushed) {
        rig.flush();
      }
    }

    assertThat(clock.nowNs() - startNs).isLessThan(10 * SECOND);
    assertThat(rig.report().usedBytes() - before).isLessThanOrEqualTo(4 * GRAIN);
    rig.disk.extraNs = _ -> 0;
    rig.restart();
    assertThat(rig.read(0, 0)).isEqualTo(200);
  }

  @Test
  void aRestoreCopiesNothingAndKeepsEverySnapshot() {
    long old = rig.take(0);
    rig.write(0, 4 * MIB, 2);
    long present = rig.take(0);
    rig.exhausted = true;
    clock.runFor(SECOND);
    rig.disk.log = new ArrayList<>();

    rig.restore(old);
    rig.awaitFill();

    assertThat(rig.disk.log)
        .filteredOn(each -> each.op == Op.WRITE)
        .allMatch(each -> each.inStore && each.length <= 2 * BLOCK);
    assertThat(List.of(rig.read(0, 3 * MIB), rig.read(present, 3 * MIB))).containsExactly(1, 2);
  }

  @Test
  void restoresWithoutEndLeaveAShortHeader() {
    for (int round = 2; round < 20; round++) {
      rig.write(0, BLOCK, round);
      long id = rig.take(0);
      rig.write(0, GRAIN, 100);
      rig.restore(id);
      rig.awaitFill();
      rig.restore = null;
      rig.wanted.headMap(id).clear();
      rig.commit();
      clock.runFor(2 * SECOND);
    }
    rig.take(0);
    rig.restart();

    assertThat(rig.header().branches()).hasSizeLessThan(2);
    assertThat(List.of(rig.read(0, 0), rig.read(0, BLOCK))).containsExactly(19, 1);
  }

  @Test
  void theMapDoesNotGrowWithSnapshotsThatAreLongGone() {
    long kept = rig.take(0);
    rig.write(0, 4 * MIB, 2);
    long before = 0;

    for (int round = 0; round < 30; round++) {
      long passing = rig.take(0);
      for (int block = round % 3; block < 1024; block += 3) {
        rig.send(0, new Request(Op.WRITE, (long) block * BLOCK, BLOCK).of(3 + round));
      }
      clock.runFor(SECOND);
      delete(passing);
      before = round == 5 ? rig.report().usedBytes() : before;
    }

    assertThat(rig.header().checkpointed()).isPositive();
    assertThat(rig.report().usedBytes() - before).isLessThanOrEqualTo(2 * GRAIN);
    rig.restart();
    assertThat(List.of(rig.read(kept, MIB), rig.read(0, 2 * BLOCK))).containsExactly(1, 32);
  }

  @Test
  void onSlowSeeksAMebibyteIsTwoReadsAfterRandomFirstWritesAndOneOnceGathered() {
    rig.disk.seekBytes = MIB;
    rig.restart();
    rig.take(0);
    random
        .ints(200, 0, 1024)
        .distinct()
        .forEach(block -> rig.write((long) block * BLOCK, BLOCK, 2));
    assertThat(requestsToRead(MIB)).isEqualTo(2);

    for (int round = 0; round < 3; round++) {
      rig.take(0);
      random
          .ints(100, 256, 512)
          .distinct()
          .forEach(block -> rig.write((long) block * BLOCK, BLOCK, 3));
    }
    assertThat(requestsToRead(MIB)).isGreaterThan(2);
    clock.runFor(10 * SECOND);
    assertThat(requestsToRead(MIB)).isEqualTo(1);
  }

  @Test
  void aMapWithNoMemoryLoadsItsPagesOnDemandAndCostsNoSnapshot() {
    rig.disk.sizeBytes = 256 * MIB;
    rig.budget = new MemoryBudget(0);
    rig.restart();
    long id = rig.take(0);

    for (int page = 0; page < 16; page++) {
      rig.write(16L * MIB * page, BLOCK, 2 + page);
      clock.runFor(SECOND);
    }

    assertThat(IntStream.range(0, 16).map(page -> (int) rig.read(0, 16L * MIB * page) - page))
        .containsOnly(2);
    assertThat(rig.read(id, 0)).isEqualTo(1);
  }

  private long requestsToRead(long offset) {
    rig.disk.log = new ArrayList<>();
    clock.await(rig.send(0, new Request(Op.READ, offset, MIB)).done);
    return rig.disk.log.stream().filter(each -> each.payer == Payer.TENANT).count();
  }

  @Test
  void aProbeFindsOneRunOfDataAcrossHomesAndSlots() {
    rig.take(0);
    IntStream.range(0, 16).forEach(grain -> rig.write((long) grain * GRAIN, BLOCK, 2));

    DiskRig.Request probe = rig.send(0, new DiskRig.Request(Op.PROBE, 0, 8 * MIB));

    assertThat(clock.await(probe.done)).isEqualTo(IoStatus.OK);
    assertThat(List.of(probe.mapped, probe.runBytes)).containsExactly(true, 4L * MIB);
  }
}
