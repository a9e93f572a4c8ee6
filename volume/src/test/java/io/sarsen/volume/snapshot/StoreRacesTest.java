package io.sarsen.volume.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Faults that meet a store while it is in the middle of other work. */
class StoreRacesTest extends StoreFixture {

  @Test
  void aPoolThatLosesItsCacheWhileTheStoreIsOpenedShowsNoOtherBlocksData() {
    long id = rig.take(0);
    rig.write(MIB, MIB, 7);
    delete(id);
    rig.take(0);
    rig.write(0, MIB, 2);
    rig.disk.answer = request -> request.op == Op.FLUSH ? IoStatus.FAILED : IoStatus.OK;
    rig.restart();
    assertThat(rig.read(0, 0)).isEqualTo(2);
    rig.disk.store.losePower(random);
    clock.runFor(2 * SECOND);
    rig.recover();
    clock.runFor(5 * SECOND);

    assertThat(
            IntStream.range(0, 256).mapToObj(block -> rig.read(0, (long) block * BLOCK)).distinct())
        .isSubsetOf(1, 2);
  }

  @Test
  void aJournalThatGrowsAndShrinksWhileHeadersFailWritesToNoSlotThatItHasGivenBack() {
    rig.take(0);
    clock.runFor(SECOND);
    rig.fail(request -> request.op == Op.WRITE && isHeader(request));
    rig.setLimit(32 * MIB);
    rig.commit();
    clock.runFor(2 * SECOND);
    rig.setLimit(3 * MIB);
    rig.commit();
    clock.runFor(2 * SECOND);
    rig.recover();
    clock.runFor(5 * SECOND);

    rig.disk.log = new ArrayList<>();
    for (int round = 0; round < 3000; round++) {
      rig.write(0, BLOCK, round % 2);
    }

    assertThat(
            rig.disk.log.stream()
                .filter(request -> request.length == JournalBlock.STORED_BYTES)
                .map(request -> Blocks.grainOf(request.offset))
                .distinct())
        .isNotEmpty()
        .isSubsetOf(rig.header().journal());
  }

  @Test
  void aWriteThatHasFailedNeverComesBackInASnapshot() {
    rig.take(0);
    clock.runFor(SECOND);
    // The first write's record and data land. Its data is slow, and is then said to have failed.
    rig.disk.extraNs = request -> request.payer == Payer.TENANT ? SECOND : 0;
    rig.disk.answer =
        request -> {
          if (request.op != Op.WRITE
              || request.payer != Payer.TENANT
              || request.offset % GRAIN != 0) {
            return IoStatus.OK;
          }
          rig.disk.store.carryOut(request, true);
          rig.disk.extraNs = later -> later.op == Op.WRITE && !isHeader(later) ? 5 * SECOND : 0;
          return IoStatus.UNAVAILABLE;
        };
    rig.send(0, new DiskRig.Request(Op.WRITE, 0, BLOCK).of(2));
    clock.runFor(700 * MS);
    long id = rig.ask(0);
    clock.runFor(100 * MS);
    // The settler and the snapshot both come to wait for the record of a second write.
    rig.disk.extraNs = request -> request.length == JournalBlock.STORED_BYTES ? SECOND : 0;
    rig.send(0, new DiskRig.Request(Op.WRITE, MIB + BLOCK, BLOCK).of(3));
    clock.runUntil("it is taken", () -> rig.report().find(id).isPresent());
    Object before = rig.read(id, 0);
    rig.disk.extraNs = _ -> 0;
    rig.recover();
    rig.restart();

    assertThat(rig.read(id, 0)).isEqualTo(before);
  }

  @Test
  void aFullStoreOfFormat1GetsRoomFromASnapshotThatIsDeletedWhileItIsRead() {
    V1Writer old = new V1Writer(rig);
    long id = old.snapshot();
    IntStream.range(0, 16).forEach(grain -> old.save(grain, 5));
    old.finish();
    rig.setLimit(Blocks.offsetOf(old.end()));
    rig.exhausted = true;
    rig.restart();
    clock.runFor(MS / 10);
    delete(id);

    assertThat(clock.await(rig.keepWriting(0, BLOCK, 2))).isEqualTo(IoStatus.OK);
  }

  @Test
  void aFirstWriteOfOneSectorReplacesThatSectorIfItIsBad() {
    rig.take(0);
    rig.fail(request -> !request.inStore && request.op == Op.READ && request.offset == 0);

    rig.write(0, 512, 2);

    assertThat(List.of(rig.read(0, 0), rig.read(0, 512))).containsExactly(2, 1);
  }

  @Test
  void aReadThatOutlastsALossOfPowerShowsNoOtherBlocksData() {
    long id = rig.take(0);
    rig.write(MIB, MIB, 7);
    delete(id);
    rig.take(0);
    rig.write(0, MIB, 2);
    rig.disk.extraNs = _ -> 3 * SECOND;
    rig.disk.answer = request -> request.op == Op.READ ? IoStatus.OK : IoStatus.FAILED;
    DiskRig.Request read = rig.send(0, new DiskRig.Request(Op.READ, 0, MIB));

    rig.disk.store.losePower(random);

    assertThat(clock.await(read.done)).isEqualTo(IoStatus.UNAVAILABLE);
  }

  private static boolean isHeader(FakeDisk.Seen request) {
    return request.inStore && request.offset < Blocks.offsetOf(Slots.FIRST);
  }
}
