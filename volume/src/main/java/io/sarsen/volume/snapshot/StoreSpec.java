package io.sarsen.volume.snapshot;

import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.scheduler.Contract;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A disk's snapshots as the catalog has them.
 *
 * @param id tells this store from an earlier one at the same addresses; 0 if there is none
 * @param limitBytes nothing is put beyond, and what lies there is moved down
 * @param exhausted whether it is no use waiting for a higher limit
 * @param contract the disk's own, with snapshots if admission has priced them
 */
public record StoreSpec(
    long id,
    long revision,
    long sizeBytes,
    long limitBytes,
    boolean exhausted,
    List<Wanted> snapshots,
    @Nullable FillOrder fill,
    Contract contract) {

  /**
   * One snapshot. Ids rise with time.
   *
   * @param lastClone the id of the latest clone that is still being filled from it; 0 for none
   */
  public record Wanted(long id, SnapshotState state, long reserveBytes, long lastClone) {}

  /** A restore from one of the disk's own snapshots, or else a clone of another disk's. */
  public record FillOrder(long id, long snapshot, long sizeBytes, boolean fromOtherDisk) {}

  public static final StoreSpec NONE =
      new StoreSpec(0, 0, 0, 0, false, List.of(), null, Contract.BEST_EFFORT);

  Optional<Wanted> find(long snapshot) {
    return snapshots.stream().filter(each -> each.id() == snapshot).findFirst();
  }

  /** Returns whether the admin or a clone still has a use for a snapshot. */
  boolean keeps(long snapshot) {
    return find(snapshot)
        .filter(each -> each.state() != SnapshotState.LOST || each.lastClone() != 0)
        .isPresent();
  }

  long reservedBytes() {
    return snapshots.stream()
        .filter(each -> each.state() != SnapshotState.LOST)
        .mapToLong(Wanted::reserveBytes)
        .sum();
  }
}
