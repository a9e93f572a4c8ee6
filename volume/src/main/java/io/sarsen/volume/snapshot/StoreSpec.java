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
 * @param formatted whether a header is known to have been written, so that none is damage
 * @param salvage whether the admin has accepted the loss of what is damaged
 * @param thin whether the disk has no homes, and lies in the store alone
 * @param origin the snapshot that the disk is a clone of, for as long as it reads from there. The
 *     disk copies that, unless it is thin.
 * @param restore the snapshot of its own that the disk is to go back to when it is opened
 * @param contract the disk's own, with snapshots if admission has priced them
 */
public record StoreSpec(
    long id,
    long revision,
    long sizeBytes,
    long limitBytes,
    boolean exhausted,
    boolean formatted,
    boolean salvage,
    boolean thin,
    List<Wanted> snapshots,
    @Nullable Order origin,
    @Nullable Order restore,
    Contract contract) {
  /**
   * One snapshot. Ids rise with time.
   *
   * @param lastClone the id of the latest clone that still reads from it; 0 for none
   * @param pinned whether a thin clone reads from it, so that it is never given up
   * @param grouped whether it is taken only by {@link SnapshotVolume#hold}
   */
  public record Wanted(
      long id,
      SnapshotState state,
      long reserveBytes,
      long lastClone,
      boolean pinned,
      boolean grouped) {}

  /** A restore or a clone. Each of one disk has a higher id than those before. */
  public record Order(long id, long snapshot, long sizeBytes) {}

  public static final StoreSpec NONE =
      new StoreSpec(
          0, 0, 0, 0, false, false, false, false, List.of(), null, null, Contract.BEST_EFFORT);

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
