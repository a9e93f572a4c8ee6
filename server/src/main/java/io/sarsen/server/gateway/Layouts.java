package io.sarsen.server.gateway;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.FillRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.SnapshotRecord;
import io.sarsen.catalog.SnapshotsRecord;
import io.sarsen.catalog.StoreRecord;
import io.sarsen.domain.disk.ColumnReport;
import io.sarsen.domain.disk.ReplicaReport;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.domain.disk.ScrubResult;
import io.sarsen.volume.DiskLayout;
import io.sarsen.volume.mapping.Column;
import io.sarsen.volume.mirror.MirrorSpec;
import io.sarsen.volume.queue.PoolQueue;
import io.sarsen.volume.snapshot.StoreSpec;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/** Turns a disk's catalog record into what the data path needs of it. */
public final class Layouts {
  private Layouts() {}

  /** Lays out a disk's replicas on their pools' queues. A pool that is down has none. */
  static DiskLayout of(DiskRecord disk, Function<String, Optional<PoolQueue>> queues) {
    List<List<DiskLayout.Replica>> columns =
        Stream.<List<DiskLayout.Replica>>generate(ArrayList::new).limit(disk.width()).toList();
    for (ReplicaRecord replica : disk.replicas()) {
      if (!replica.adopted()) {
        continue;
      }
      Optional<PoolQueue> queue =
          replica.state() == ReplicaState.RELEASING
              ? Optional.empty()
              : queues.apply(replica.pool());
      Column place =
          queue
              .map(
                  found ->
                      new Column(
                          found,
                          replica.space().extents(),
                          disk.columnContract(),
                          replica.share(),
                          disk.identity().id()))
              .orElse(null);
      columns
          .get(replica.column())
          .add(
              new DiskLayout.Replica(
                  member(disk, replica),
                  place,
                  replica.space().bitmap(),
                  replica.space().checksums()));
    }
    return new DiskLayout(
        disk.sizeBytes(),
        columns,
        disk.redundancy().runningScrub(),
        disk.snapshots().store().areas(),
        disk.thin());
  }

  public static StoreSpec storeOf(DiskRecord disk) {
    SnapshotsRecord snapshots = disk.snapshots();
    StoreRecord store = snapshots.store();

    int width = disk.width();
    List<StoreSpec.Wanted> wanted =
        snapshots.all().stream()
            .map(
                each ->
                    new StoreSpec.Wanted(
                        each.id(),
                        each.state(),
                        snapshots.reservedFor(each),
                        each.clones().stream()
                            .mapToLong(SnapshotRecord.Clone::fill)
                            .max()
                            .orElse(0),
                        each.pinned(),
                        each.grouped()))
            .toList();
    return new StoreSpec(
        store.id(),
        snapshots.revision(),
        store.areas().storeBytes() * width,
        store.limitBytes() * width,
        store.exhausted(),
        store.formatted(),
        store.salvage() != 0,
        store.thin(),
        wanted,
        disk.origin().map(Layouts::order).orElse(null),
        disk.restore().map(Layouts::order).orElse(null),
        disk.contract().withSnapshots(snapshots.pricesFirstWrites()));
  }

  /** Whether a disk that is open must be opened again, since a restore begins only then. */
  public static boolean startsRestore(DiskRecord before, DiskRecord latest) {
    return latest.restore().isPresent() && !latest.restore().equals(before.restore());
  }

  /** Describes a replica to its mirror, with no way to its pool yet. */
  public static MirrorSpec.Member member(DiskRecord disk, ReplicaRecord replica) {

    return new MirrorSpec.Member(
        replica.pool(),
        replica.generation(),
        replica.state(),
        replica.sync().syncedBytes(),
        replica.space().bitmap() != null,
        !disk.whole(),
        replica.copy(),
        replica.sync().disputed(),
        null);
  }

  /** Reports a closed disk's releasing replicas as released, since it has no requests anywhere. */
  static List<ColumnReport> reportsWhileClosed(DiskRecord disk) {
    List<ReplicaReport> released =
        disk.replicas().stream()
            .filter(each -> each.adopted() && each.state() == ReplicaState.RELEASING)
            .map(
                each ->
                    new ReplicaReport(
                        each.pool(),
                        each.generation(),
                        ReplicaReport.Condition.RELEASED,
                        0,
                        0,
                        null,
                        null))
            .toList();
    return List.of(new ColumnReport(released, 0, ScrubResult.NONE));
  }

  private static StoreSpec.Order order(FillRecord fill) {
    return new StoreSpec.Order(fill.id(), fill.snapshot(), fill.sizeBytes());
  }
}
