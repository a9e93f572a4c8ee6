package io.sarsen.server.simulation;

import io.netty.buffer.Unpooled;
import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.manager.api.NewDisk;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.catalog.FillRecord;
import io.sarsen.manager.catalog.SnapshotName;
import io.sarsen.manager.catalog.SnapshotRecord;
import io.sarsen.manager.catalog.SnapshotsRecord;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/** The admin's work with snapshots, restores and one clone, and what each of them may read as. */
final class CheckedSnapshots {
  private static final int BLOCK = SimulatedNode.BLOCK;

  /** Whether a block has ever been bad, so that a snapshot may have lost it. */
  boolean badBlocks;

  long checkedReads;
  private final Simulation site;
  private final World world;
  private final Map<Long, Map<Long, Set<Integer>>> images = new TreeMap<>();

  /**
   * The latest restore or clone that the catalog has had, and the restore whose start is in doubt.
   */
  private long lastFill;

  private FillRecord restoring;
  private Map<Long, Set<Integer>> cloneImage;
  private int names;

  CheckedSnapshots(Simulation site) {
    this.site = site;
    world = site.world;
  }

  boolean isFilling() {
    return Stream.of(Simulation.DISK, Simulation.CLONE)
        .flatMap(name -> site.log.cache.disk(name).stream())
        .anyMatch(owned -> owned.disk().snapshots().fill() != null);
  }

  void administer(SimulatedManager manager) {
    List<SnapshotRecord> all = site.disk().snapshots().all();
    int action = all.isEmpty() ? 0 : world.random.nextInt(8);
    SnapshotName name =
        new SnapshotName(Simulation.DISK, action < 3 ? "s" + ++names : world.pick(all).name());
    world.tell("snapshots " + action + " " + name);
    try {
      if (action < 3) {
        manager.locks.holding(name.disk(), () -> manager.snapshots.request(name, 0, false));
      } else if (action < 5 || badBlocks) {
        manager.snapshots.delete(name);
      } else if (action < 7) {
        manager.disks.fills().orderRestore(name, true);
      } else {
        manager.disks.order(
            new NewDisk(
                Simulation.CLONE,
                Simulation.SIZE,
                null,
                null,
                null,
                null,
                false,
                null,
                null,
                null,
                name.toString(),
                null));
      }
    } finally {
      follow();
    }
  }

  /** Call it after each request that may change the disk, and each commit of an admin's. */
  void follow() {
    SnapshotsRecord record = site.disk().snapshots();
    for (SnapshotRecord snapshot : record.all()) {
      if (snapshot.state() == SnapshotState.PENDING) {
        Map<Long, Set<Integer>> image = images.computeIfAbsent(snapshot.id(), _ -> new TreeMap<>());
        site.load
            .contents()
            .forEach(
                (block, values) ->
                    image.computeIfAbsent(block, _ -> new HashSet<>()).addAll(values));
      }
    }
    if (record.fill() != null && record.fill().id() > lastFill) {
      restoring = record.fill();
      lastFill = restoring.id();
      site.load.restoring(images.get(restoring.snapshot()));
    }
    site.log
        .cache
        .disk(Simulation.CLONE)
        .map(owned -> owned.disk().snapshots().fill())
        .ifPresent(fill -> cloneImage = images.get(fill.snapshot()));
  }

  void reported(SimulatedDisk disk, StoreReport report) {
    disk.report = report;
    if (restoring != null
        && disk.record.name().equals(Simulation.DISK)
        && report.revision() >= restoring.id()
        && report.fill() != null) {
      site.load.restored(
          report.fill().ended() && report.fill().failure() != null
              ? null
              : images.get(restoring.snapshot()));
      restoring = null;
    }
  }

  void readAny(SimulatedDisk disk) {
    long block =
        CheckedLoad.FIRST_BLOCKS[world.random.nextInt(CheckedLoad.FIRST_BLOCKS.length)]
            + world.random.nextInt(2);
    List<SnapshotRecord> ready = ready(disk.record);
    if (disk.record.name().equals(Simulation.CLONE)) {
      read(disk, 0, cloneImage, block);
    } else if (!ready.isEmpty()) {
      long id = world.pick(ready).id();
      read(disk, id, images.get(id), block);
    }
  }

  /** Returns how many reads it has sent. */
  long readAll(SimulatedDisk disk) {
    List<Long> ids =
        disk.record.name().equals(Simulation.CLONE)
            ? List.of(0L)
            : ready(disk.record).stream().map(SnapshotRecord::id).toList();
    ids.forEach(
        id -> {
          Map<Long, Set<Integer>> image = id == 0 ? cloneImage : images.get(id);
          image.keySet().forEach(block -> read(disk, id, image, block));
        });
    return 2L * CheckedLoad.FIRST_BLOCKS.length * ids.size();
  }

  private void read(SimulatedDisk disk, long snapshot, Map<Long, Set<Integer>> image, long block) {
    disk.send(
        snapshot,
        CheckedLoad.request(Op.READ, block, 1)
            .with(Unpooled.wrappedBuffer(new byte[BLOCK]), 0)
            .then(
                done -> {
                  checkedReads +=
                      done.isOk() || (badBlocks && done.status == IoStatus.MEDIUM_ERROR) ? 1 : 0;
                  int value = done.data.getInt(0);
                  if (done.isOk() && !image.get(block).contains(value)) {
                    world.fail(
                        "block %d of %s@%d reads as %d, and not as one of %s"
                            .formatted(
                                block, disk.record.name(), snapshot, value, image.get(block)));
                  } else if (done.isOk()) {
                    image.get(block).retainAll(Set.of(value));
                  }
                }));
  }

  private static List<SnapshotRecord> ready(DiskRecord disk) {
    return disk.snapshots().all().stream()
        .filter(each -> each.state() == SnapshotState.READY)
        .toList();
  }
}
