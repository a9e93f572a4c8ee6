package io.sarsen.volume.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.memory.MemoryBudget;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Random writes, unmaps, snapshots, deletes, restores, clones, thin disks, full stores, errors and
 * crashes, against a plain model of each sector. {@code -Dsarsen.seeds=N} runs more, and {@code
 * -Dsarsen.seed=S} one.
 */
class SnapshotPropertyTest {
  private static final int SEEDS = Integer.getInteger("sarsen.seeds", 150);
  private static final int STEPS = 400;
  private static final long MS = FakeClock.MS;
  private static final int MIB = DiskRig.MIB;

  @Test
  void everyReadOfADiskOrASnapshotAgreesWithTheModel() {
    Long one = Long.getLong("sarsen.seed");
    List<String> failures =
        (one == null ? LongStream.range(0, SEEDS) : LongStream.of(one))
            .parallel()
            .mapToObj(seed -> failure(seed, _ -> {}))
            .flatMap(Optional::stream)
            .toList();
    assertThat(failures.stream().limit(5)).as("%d failures", failures.size()).isEmpty();
  }

  @Test
  void aStoreThatIgnoresFuaIsFoundOut() {
    Consumer<FakeDisk> defect =
        disk ->
            disk.extraNs =
                request -> {
                  request.fua &= !request.inStore;
                  return 0;
                };
    assertThat(
            LongStream.range(0, SEEDS)
                .mapToObj(seed -> failure(seed, defect))
                .flatMap(Optional::stream)
                .filter(failure -> failure.contains("and not one of"))
                .findFirst())
        .isPresent();
  }

  private static Optional<String> failure(long seed, Consumer<FakeDisk> defect) {
    Run run = new Run(seed);
    defect.accept(run.disks.getFirst().rig.disk);
    try {
      run.run();
      return Optional.empty();
    } catch (AssertionError | RuntimeException e) {
      return Optional.of(
          "seed %d: %s at %s after %s"
              .formatted(
                  seed,
                  e,
                  Stream.of(e.getStackTrace())
                      .filter(frame -> frame.getClassName().contains("sarsen"))
                      .limit(3)
                      .toList(),
                  run.story.subList(Math.max(0, run.story.size() - 15), run.story.size())));
    } finally {
      run.end();
    }
  }

  /** One seed. It stands in for the manager too. */
  private static final class Run {
    final FakeClock clock = new FakeClock();
    final List<CheckedDisk> disks = new ArrayList<>();
    final List<String> faults = new ArrayList<>();
    final List<String> story = new ArrayList<>();
    final Random random;

    /** Whether stores may run out of space, and so lose snapshots. */
    final boolean tight;

    final long origin;

    boolean calm;

    /** A spell in which every device fails these requests. */
    List<Op> failing = List.of();

    long failsUntilNs;

    Run(long seed) {
      random = new Random(new SplittableRandom(seed).nextLong());
      tight = random.nextBoolean();
      // On a large disk the sectors in use lie in two pages of the map, and unmaps fill the
      // journal.
      boolean large = random.nextInt(6) == 0;
      origin = large ? 16 * MIB - 5 * DiskRig.GRAIN : 0;
      DiskRig rig =
          new DiskRig(clock, large ? 80 * MIB : CheckedDisk.SECTORS * CheckedDisk.SECTOR, random);
      rig.disk.sparse = !large && random.nextBoolean();
      rig.disk.hasHome = random.nextInt(4) > 0;
      rig.contract =
          random.nextBoolean()
              ? Contract.BEST_EFFORT
              : Contract.promising(100, 8, 50 * MS, 99).withSnapshots(true);
      add(rig);
    }

    void run() {
      for (int step = 0; step < STEPS; step++) {
        CheckedDisk disk = disks.get(random.nextInt(disks.size()));
        if (random.nextInt(6) == 0) {
          administer(disk);
        } else {
          disk.sendAny();
        }
        if (random.nextInt(8) == 0) {
          follow(disk);
        }
        clock.runFor(random.nextLong(random.nextInt(30) == 0 ? 1500 * MS : 4 * MS));
        assertThat(faults).isEmpty();
      }
      calm = true;
      settle(
          "fills end",
          () ->
              disks.stream()
                  .allMatch(
                      disk ->
                          disk.underWay == 0
                              && !disk.rig.isFilling()
                              && disk.rig.wanted.values().stream()
                                  .noneMatch(each -> each.state() == SnapshotState.PENDING)));
      crash(true);
      disks.forEach(this::checkAll);
      disks.forEach(this::thicken);
      settle("clones are filled", () -> disks.stream().noneMatch(disk -> disk.rig.isFilling()));
      for (CheckedDisk disk : disks) {
        disk.rig.wanted.clear();
        disk.rig.commit();
      }
      settle("stores go", () -> disks.stream().allMatch(disk -> disk.rig.storeId == 0));
      disks.forEach(this::checkAll);
    }

    void end() {
      disks.forEach(disk -> disk.rig.kill());
      clock.runFor(30_000 * MS);
    }

    private CheckedDisk add(DiskRig rig) {
      double errors = random.nextInt(3) == 0 ? 0.01 : 0;
      rig.disk.answer =
          request -> {
            if (!calm && clock.nowNs() < failsUntilNs && failing.contains(request.op)) {
              return IoStatus.MEDIUM_ERROR;
            }
            return calm || random.nextDouble() >= errors ? IoStatus.OK : IoStatus.UNAVAILABLE;
          };
      rig.disk.seekBytes = random.nextBoolean() ? 0 : 4 * DiskRig.GRAIN;
      rig.budget = new MemoryBudget(random.nextBoolean() ? 0 : 1 << 30);
      if (rig.isThin()) {
        rig.setLimit(2 * MIB);
      }
      rig.restart();
      disks.add(new CheckedDisk(rig, random, faults));
      disks.getLast().origin = origin;
      disks.getLast().metErrors = failsUntilNs > 0;
      return disks.getLast();
    }

    private void administer(CheckedDisk disk) {
      DiskRig rig = disk.rig;
      List<Long> ready = ready(disk);
      long any = ready.isEmpty() ? 0 : ready.get(random.nextInt(ready.size()));
      int action = random.nextInt(13);
      story.add("%d on disk %d with %d".formatted(action, disks.indexOf(disk), any));
      if (action < 4 && !rig.isFilling() && rig.wanted.size() < 8) {
        rig.setLimit(Math.max(rig.limitBytes, (tight ? 2 : 16) * MIB));
        disk.snapshots.put(rig.ask(0), disk.now.copy());
      } else if (action == 4 || action == 5) {
        rig.wanted.keySet().stream()
            .filter(id -> rig.clonesOf(id).findAny().isEmpty())
            .skip(random.nextInt(3))
            .findFirst()
            .ifPresent(rig.wanted::remove);
        rig.commit();
      } else if (action == 6 && any != 0 && !rig.isFilling()) {
        restore(disk, any);
      } else if (action == 7 && any != 0 && disks.size() < 3) {
        cloneOf(disk, any);
      } else if (action == 8 && rig.storeId != 0) {
        rig.setLimit(
            tight
                ? 3 * MIB / 2 + random.nextInt(16) * DiskRig.GRAIN
                : reportOf(rig).usedBytes() + MIB);
        rig.exhausted = tight && random.nextInt(4) > 0;
        disk.metFullPool |= rig.exhausted && rig.isThin();
        rig.commit();
      } else if (action == 9 && random.nextInt(3) == 0) {
        failing =
            List.of(List.of(Op.READ), List.of(Op.WRITE), List.of(Op.values()))
                .get(random.nextInt(3));
        failsUntilNs = clock.nowNs() + random.nextLong(random.nextBoolean() ? 100 * MS : 3000 * MS);
        disks.forEach(each -> each.metErrors = true);
      } else if (action == 10 || action == 11) {
        crash(action == 11);
      } else if (action == 12 && random.nextInt(4) == 0 && rig.restore == null) {
        thicken(disk);
      }
    }

    private void thicken(CheckedDisk disk) {
      disk.rig.disk.hasHome = true;
      disk.rig.commit();
      if (disk.rig.source != null) {
        disk.rig.source.commit();
      }
    }

    /** Commits what a gateway reports. A store shrinks only as far as its latest report allows. */
    private void follow(CheckedDisk disk) {
      DiskRig rig = disk.rig;
      StoreReport report = reportOf(rig);
      assertThat(report.damage()).isNull();
      assertThat(report.taken()).allMatch(taken -> taken.unreadableBytes() == 0);
      assertThat(tight || report.lost().isEmpty())
          .as("no snapshot is lost while there is room")
          .isTrue();
      rig.formatted |=
          report.map() != null && report.map().formatted() && report.revision() == rig.revision;
      report.taken().forEach(taken -> rig.setState(taken.id(), SnapshotState.READY));
      report.lost().forEach(id -> rig.setState(id, SnapshotState.LOST));
      if (report.fill() != null && report.fill().ended()) {
        rig.origin = rig.restore == null ? null : rig.origin;
        rig.restore = null;
        if (rig.source != null) {
          rig.source.commit();
        }
      }
      if (rig.storeId != 0
          && report.revision() == rig.revision
          && report.drainedRevision() == rig.revision
          && report.fitsIn(rig.limitBytes)
          && rig.limitBytes < rig.disk.storeBytes) {
        rig.disk.storeBytes = rig.limitBytes;
        rig.disk.store.truncate(rig.limitBytes);
        rig.storeId = rig.limitBytes == 0 ? 0 : rig.storeId;
        rig.formatted &= rig.storeId != 0;
      } else if (rig.storeId != 0 && rig.wanted.isEmpty() && !rig.isFilling() && report.empty()) {
        rig.limitBytes = 0;
      } else if (rig.storeId != 0
          && (!tight || calm || rig.limitBytes == 0)
          && rig.limitBytes < report.usedBytes() + MIB) {
        rig.setLimit(report.usedBytes() + 2 * MIB);
      } else if (report.lost().isEmpty() && report.taken().isEmpty() && report.fill() == null) {
        return;
      }
      rig.commit();
    }

    private void restore(CheckedDisk disk, long snapshot) {
      if (!pin(disk, snapshot)
          || disk.rig.wanted.values().stream()
              .anyMatch(each -> each.state() == SnapshotState.PENDING)) {
        return;
      }
      disk.rig.restore =
          new StoreSpec.Order(++disk.rig.revision, snapshot, disk.rig.disk.sizeBytes);
      crash(random.nextBoolean());
      clock.runFor(random.nextLong(30 * MS));
      crash(random.nextBoolean());
      clock.runUntil("the restore begins", () -> reportOf(disk.rig).fill() != null);
      StoreReport.Fill begun = reportOf(disk.rig).fill();
      if (!begun.ended() || begun.failure() == null) {
        disk.become(disk.snapshots.get(snapshot));
      }
    }

    private void cloneOf(CheckedDisk disk, long snapshot) {
      if (!pin(disk, snapshot)) {
        return;
      }
      DiskRig rig = disk.rig.cloneOf(snapshot, disk.rig.disk.sizeBytes, random);
      rig.disk.hasHome = random.nextBoolean();
      long slowNs = random.nextLong(origin == 0 ? 3000 * MS : 100 * MS);
      rig.disk.extraNs = request -> request.payer == Payer.BACKGROUND ? slowNs : 0;
      add(rig).become(disk.snapshots.get(snapshot));
      clock.runUntil(
          "the source answers",
          () ->
              reportOf(disk.rig).find(snapshot).isPresent()
                  || reportOf(disk.rig).lost().contains(snapshot));
      if (reportOf(disk.rig).find(snapshot).isEmpty()) {
        disks.removeLast().rig.kill();
        disk.rig.clones.remove(rig);
        disk.rig.commit();
      }
    }

    /** Waits for a store that cannot be opened, as the manager does. */
    private StoreReport reportOf(DiskRig rig) {
      StoreReport report = rig.report();
      for (int i = 0; report.outage() != null && i < 100; i++) {
        clock.runFor(200 * MS);
        report = rig.report();
      }
      assertThat(report.outage()).isNull();
      return report;
    }

    /** Reads it whole, so that the model knows just what it holds. */
    private boolean pin(CheckedDisk disk, long snapshot) {
      return clock.await(disk.read(snapshot, Op.READ, 0, CheckedDisk.SECTORS)) == IoStatus.OK;
    }

    private void crash(boolean losesPower) {
      for (CheckedDisk disk : disks) {
        if (losesPower) {
          disk.rig.disk.data.losePower(random);
          disk.rig.disk.store.losePower(random);
        }
        disk.crashed(losesPower);
        disk.rig.restart();
      }
    }

    private void settle(String what, BooleanSupplier condition) {
      clock.runUntil(
          what,
          () -> {
            disks.forEach(this::follow);
            clock.runFor(200 * MS);
            return condition.getAsBoolean();
          });
    }

    private void checkAll(CheckedDisk disk) {
      follow(disk);
      assertThat(pin(disk, 0)).isTrue();
      List<Long> ready = ready(disk);
      ready.forEach(id -> assertThat(pin(disk, id)).isTrue());
      assertThat(faults).isEmpty();
      for (int i = 1; i < ready.size(); i++) {
        checkDiff(disk, ready.get(random.nextInt(i)), ready.get(i));
      }
    }

    private void checkDiff(CheckedDisk disk, long older, long newer) {
      List<Extent> ranges =
          clock
              .await(disk.rig.volume.diff(older, newer, 0, disk.rig.disk.sizeBytes))
              .orElseThrow()
              .ranges();
      assertThat(
              IntStream.range(0, CheckedDisk.SECTORS)
                  .filter(
                      sector ->
                          !disk.snapshots
                              .get(older)
                              .sectors
                              .get(sector)
                              .equals(disk.snapshots.get(newer).sectors.get(sector)))
                  .filter(
                      sector ->
                          ranges.stream()
                              .noneMatch(
                                  range ->
                                      range.offsetBytes() <= origin + sector * CheckedDisk.SECTOR
                                          && origin + sector * CheckedDisk.SECTOR
                                              < range.endBytes())))
          .as("changes that the diff leaves out")
          .isEmpty();
    }

    private static List<Long> ready(CheckedDisk disk) {
      return disk.rig.wanted.values().stream()
          .filter(each -> each.state() == SnapshotState.READY)
          .map(StoreSpec.Wanted::id)
          .toList();
    }
  }
}
