package io.sarsen.volume.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Stores of format 1, which are converted when they are opened. */
class V1StoreTest {
  private static final int GRAIN = DiskRig.GRAIN;
  private static final int MIB = DiskRig.MIB;
  private static final long SECOND = 1000 * FakeClock.MS;

  /** The grains in use. They lie in two pages of the map. */
  private static final int[] GRAINS = {0, 1, 2, 3, 4, 256};

  enum Kind {
    SNAPSHOTS,
    RESTORE,
    RESTORE_OF_A_DELETED_SNAPSHOT,
    CLONE
  }

  private final FakeClock clock = new FakeClock();
  private final Random random = new Random(1);
  private final List<DiskRig> rigs = new ArrayList<>();

  /** What the grains in use hold, for the disk as 0 and for each snapshot. */
  private final Map<Long, List<Integer>> expected = new TreeMap<>();

  private DiskRig rig;
  private V1Writer old;
  private long first;
  private long last;

  @AfterEach
  void stop() {
    rigs.forEach(DiskRig::kill);
    rigs.clear();
    clock.runFor(10 * SECOND);
  }

  @ParameterizedTest
  @EnumSource
  void aStoreOpensWholeWithNoDataCopied(Kind kind) {
    lay(kind);
    rig.disk.log = new ArrayList<>();
    rig.restart();
    awaitConversion();

    assertThat(rig.disk.log)
        .filteredOn(request -> request.op == Op.WRITE || request.op == Op.UNMAP)
        .isNotEmpty()
        .allMatch(request -> request.inStore)
        .allMatch(
            request ->
                request.offset < Blocks.offsetOf(Slots.FIRST)
                    || request.offset >= Blocks.offsetOf(old.end())
                    || kind == Kind.RESTORE_OF_A_DELETED_SNAPSHOT);
    assertWhole();
    assertThat(rig.report().taken()).allMatch(taken -> taken.unreadableBytes() == 0);
  }

  @ParameterizedTest
  @EnumSource
  void aConvertedStoreTakesWritesAndEmptiesOnceItsSnapshotsAreDeleted(Kind kind) {
    lay(kind);
    rig.restart();
    rig.write(0, GRAIN, 70);
    rig.write(2 * GRAIN, GRAIN, 72);
    expected.get(0L).set(0, 70);
    expected.get(0L).set(2, 72);
    assertWhole();

    if (rig.isFilling()) {
      rig.awaitFill();
    }
    rig.origin = null;
    rig.restore = null;
    rig.wanted.clear();
    expected.keySet().retainAll(List.of(0L));
    rig.commit();
    clock.runUntil("the store is empty", () -> rig.report().empty());
    rig.storeId = 0;
    rig.losePower(random);
    assertWhole();
  }

  @ParameterizedTest
  @EnumSource
  void aKillAfterAnyWriteOfTheConversionLosesNothing(Kind kind) {
    int writes = 0;
    for (; survivesAKill(kind, writes + 1, false); writes++) {
      assertThat(survivesAKill(kind, writes + 1, true)).isTrue();
    }
    assertThat(writes).as("the journal, the checkpoint and the header, twice each").isEqualTo(6);
  }

  @Test
  void aDiffHasWhatWasWrittenOrUnmappedBeforeTheConversion() {
    lay(Kind.SNAPSHOTS);
    rig.restart();

    assertThat(clock.await(rig.volume.diff(first, last, 0, 32 * MIB)).orElseThrow().ranges())
        .containsExactly(new Extent(0, GRAIN), new Extent(2 * GRAIN, 2 * GRAIN));
  }

  @Test
  void aRestoreUnderWayIsCompleteOnceItIsConverted() {
    lay(Kind.RESTORE);
    rig.restart();
    awaitConversion();

    assertThat(rig.report().fill()).isEqualTo(new StoreReport.Fill(32 * MIB, true, null));
  }

  @Test
  void whatADiskHasGrownByDuringARestoreIsKeptAndIsZerosInItsSnapshots() {
    lay(Kind.RESTORE);
    rig.restore = new StoreSpec.Order(rig.restore.id(), first, 257 * GRAIN);
    old.fill(rig.restore, 1, 0, 1, 4);
    old.saveZeros(258);
    old.home(258, 9);
    old.finish();
    rig.restart();
    awaitConversion();
    clock.runFor(SECOND);

    assertThat(List.of(rig.read(0, 257 * GRAIN), rig.read(0, 258 * GRAIN))).containsExactly(0, 9);
    assertThat(List.of(rig.read(last, 257 * GRAIN), rig.read(last, 258 * GRAIN))).containsOnly(0);
    assertThat(rig.report().taken()).hasSize(2).allMatch(taken -> taken.unreadableBytes() == 0);
  }

  @Test
  void aFullStoreIsReadAndTakesWritesOnceItHasGrown() {
    openFull();

    rig.setLimit(4 * MIB);
    rig.commit();
    assertTakesAWrite();
  }

  @Test
  void aFullStoreTakesWritesOnceASnapshotIsDeleted() {
    openFull();

    rig.wanted.remove(last);
    expected.remove(last);
    rig.commit();
    assertTakesAWrite();
  }

  /** Opens a store with no free slot, most of which only its last snapshot needs. */
  private void openFull() {
    lay(Kind.SNAPSHOTS);
    IntStream.range(100, 116).forEach(old::saveZeros);
    last = old.snapshot();
    expected.put(last, List.copyOf(expected.get(0L)));
    for (int grain = 100; grain < 116; grain++) {
      old.save(grain, 5);
    }
    rig.limitBytes = Blocks.offsetOf(old.end());
    rig.disk.storeBytes = rig.limitBytes;
    rig.exhausted = true;
    old.finish();
    rig.restart();
    clock.runFor(60 * SECOND);
    assertWhole();
    assertThat(rig.report().lost()).isEmpty();
    assertThat(rig.report().map().formatted()).isFalse();
  }

  private void assertTakesAWrite() {
    assertThat(clock.await(rig.keepWriting(0, GRAIN, 70))).isEqualTo(IoStatus.OK);
    expected.get(0L).set(0, 70);
    rig.restart();
    assertWhole();
  }

  /** Kills the gateway once so many writes have landed. Returns false if it makes fewer. */
  private boolean survivesAKill(Kind kind, int writes, boolean losesPower) {
    stop();
    lay(kind);
    int[] left = {writes};
    rig.disk.answer =
        request -> {
          if (request.op == Op.WRITE && --left[0] == 0) {
            rig.kill();
          }
          return IoStatus.OK;
        };
    rig.restart();
    awaitConversion();
    if (!rig.disk.dead) {
      return false;
    }
    if (losesPower) {
      rig.losePower(random);
    } else {
      rig.restart();
    }
    assertWhole();
    awaitConversion();
    rig.losePower(random);
    assertWhole();
    return true;
  }

  private void awaitConversion() {
    clock.runUntil(
        "it is converted",
        () ->
            rig.disk.dead
                || clock
                    .await(rig.volume.report())
                    .filter(report -> report.map() != null && report.map().formatted())
                    .isPresent());
  }

  private void assertWhole() {
    expected.forEach(
        (view, values) -> {
          for (int at : new int[] {0, GRAIN - 512}) {
            assertThat(Arrays.stream(GRAINS).mapToObj(grain -> rig.read(view, grain * GRAIN + at)))
                .as("view %d", view)
                .containsExactlyElementsOf(values);
          }
        });
  }

  /** Makes a disk with a store of format 1, which has yet to be started. */
  private void lay(Kind kind) {
    expected.clear();
    rig = new DiskRig(clock, 32 * MIB, random);
    rig.setLimit(4 * MIB);
    rigs.add(rig);
    old = new V1Writer(rig);
    laySnapshots();
    switch (kind) {
      case SNAPSHOTS -> {}
      case RESTORE -> layRestore();
      case RESTORE_OF_A_DELETED_SNAPSHOT -> {
        layRestore();
        old.delete(first);
        expected.remove(first);
      }
      case CLONE -> layClone();
    }
    old.finish();
  }

  private void laySnapshots() {
    first = old.snapshot();
    old.save(0, 10);
    old.addTombstone(2);
    old.addTombstone(3);
    long deleted = old.snapshot();
    int freed = old.save(0, 20);
    old.delete(deleted);
    last = old.snapshot();
    old.save(0, 30);
    old.save(1, 11, freed);
    old.saveZeros(256);
    List<Integer> homes = List.of(40, 41, 12, 13, 14, 45);
    IntStream.range(0, GRAINS.length).forEach(i -> old.home(GRAINS[i], homes.get(i)));
    expected.put(first, List.of(10, 11, 12, 13, 14, 0));
    expected.put(last, List.of(30, 11, 0, 0, 14, 0));
    expected.put(0L, Arrays.asList(40, 41, 0, 0, 14, 45));
  }

  /** Grain 0 is restored, 1 written and 4 unmapped since. Grain 256 is saved and half restored. */
  private void layRestore() {
    rig.restore = new StoreSpec.Order(++rig.revision, first, 32 * MIB);
    old.fill(rig.restore, 1, 0, 1, 4);
    old.home(0, 10);
    old.home(1, 51);
    old.addTombstone(4);
    old.home(256, 99);
    expected.put(0L, Arrays.asList(10, 51, 12, 13, 0, 0));
  }

  /** Grain 0 is copied, 1 written, 2 unmapped, and 3 unmapped and written. 256 is half written. */
  private void layClone() {
    old.finish();
    rig.restart();
    awaitConversion();
    rig = rig.cloneOf(first, 32 * MIB, random);
    rigs.add(rig);
    rig.disk.extraNs = request -> request.payer == Payer.BACKGROUND ? SECOND : 0;
    old = new V1Writer(rig);
    old.fill(rig.origin, 0, 0, 1, 2, 3);
    old.home(0, 10);
    old.home(1, 51);
    old.home(2, 12);
    old.addTombstone(2);
    old.addTombstone(3);
    old.home(3, 53);
    old.removeTombstone(3);
    old.home(256, 99);
    expected.clear();
    expected.put(0L, Arrays.asList(10, 51, 0, 53, 14, 0));
  }
}
