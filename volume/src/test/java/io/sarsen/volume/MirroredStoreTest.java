package io.sarsen.volume;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sarsen.domain.disk.ColumnAreas;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.mapping.Column;
import io.sarsen.volume.memory.CopyBudget;
import io.sarsen.volume.memory.MemoryBudget;
import io.sarsen.volume.mirror.MirrorSpec;
import io.sarsen.volume.queue.PoolQueue;
import io.sarsen.volume.snapshot.CloneLinks;
import io.sarsen.volume.snapshot.SnapshotVolume;
import io.sarsen.volume.snapshot.StoreContext;
import io.sarsen.volume.snapshot.StoreSpec;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A snapshot store on the real mirror, with three copies. */
class MirroredStoreTest extends DiskFixture {
  private static final int GRAIN = 64 << 10;
  private static final int JOURNAL = MIB + 8 * GRAIN;

  private final List<ThinPool> pools = new ArrayList<>();
  private final List<DiskLayout.Replica> replicas = new ArrayList<>();
  private VirtualDisk disk;
  private SnapshotVolume volume;

  @AfterEach
  void close() {
    volume.close().join();
    disk.close().join();
  }

  @ParameterizedTest(name = "bits {1} on {0} copies")
  @CsvSource({"1, 1", "1, 255", "2, 255"})
  void aJournalThatIsDamagedOnSomeCopiesIsTakenFromAnotherAndMended(int damaged, int bits) {
    for (int i = 0; i < 3; i++) {
      addReplica();
    }
    open(SnapshotState.PENDING);
    awaitSnapshot();
    byte[] ones = new byte[GRAIN];
    Arrays.fill(ones, (byte) 1);
    assertThat(submit(volume, Op.WRITE, 0, ones).done.join()).isEqualTo(IoStatus.OK);
    assertThat(submit(volume, Op.UNMAP, 0, ones).done.join()).isEqualTo(IoStatus.OK);
    close();
    byte intact = pools.getLast().bytes[JOURNAL + 30];
    pools
        .subList(0, damaged)
        .forEach(
            pool -> {
              pool.bytes[JOURNAL + 30] ^= (byte) bits;
              pool.bytes[JOURNAL + 4096 + 30] ^= (byte) bits;
            });

    open(SnapshotState.READY);

    assertThat(firstByte(volume)).as("what was unmapped").isZero();
    assertThat(firstByte(volume.view(1, MIB))).isZero();
    awaitSnapshot();
    assertThat(pools).map(pool -> pool.bytes[JOURNAL + 30]).containsOnly(intact);
  }

  /** With a limit, the mirror reads its first copy whenever it has the choice. */
  private void addReplica() {
    ThinPool pool = new ThinPool(loops.all().getFirst(), 4 * MIB, false, pools.size());
    pools.add(pool);
    Contract limited = Contract.BEST_EFFORT.withLimitIops(1e6);
    replicas.add(
        new DiskLayout.Replica(
            new MirrorSpec.Member(
                "pool-" + pools.size(), 0, ReplicaState.IN_SYNC, 0, true, true, 0, null, null),
            new Column(new PoolQueue(pool, true), List.of(new Extent(0, 3 * MIB)), limited, 0),
            new Extent(3 * MIB, MIB),
            null));
  }

  private void open(SnapshotState state) {
    ColumnAreas areas =
        new ColumnAreas(List.of(new ColumnAreas.Area(new Extent(MIB, 2 * MIB), false)));
    disk =
        VirtualDisk.open(new DiskLayout(MIB, List.of(replicas), 0, areas, false), new CopyBudget())
            .join();
    volume =
        new SnapshotVolume(
            StoreContext.of("d", disk, new MemoryBudget(MIB), CloneLinks.NONE),
            new StoreSpec(
                1,
                1,
                2 * MIB,
                2 * MIB,
                false,
                false,
                false,
                false,
                List.of(new StoreSpec.Wanted(1, state, 0, 0, false, false)),
                null,
                null,
                Contract.BEST_EFFORT));
  }

  private void awaitSnapshot() {
    await()
        .pollInterval(Duration.ofMillis(5))
        .until(() -> volume.report().join().flatMap(report -> report.find(1)).isPresent());
  }

  private static byte firstByte(Volume from) {
    byte[] data = new byte[SECTOR];
    assertThat(submit(from, Op.READ, 0, data).done.join()).isEqualTo(IoStatus.OK);
    return data[0];
  }
}
