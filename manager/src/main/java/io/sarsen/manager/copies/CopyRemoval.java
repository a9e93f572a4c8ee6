package io.sarsen.manager.copies;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.MoveRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.manager.state.ManagerState;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Takes replicas out of a disk's record, but never the last. The caller holds the manager's lock.
 */
public record CopyRemoval(ManagerState state) {

  /** Releases the copies beyond those that are wanted: the one on this pool, and then the worst. */
  public DiskRecord dropSurplus(DiskRecord disk, @Nullable String pool) {
    if (pool != null && !disk.pools().contains(pool)) {
      throw ManagerException.invalid(
          "Disk %s has no copy on pool %s. It is on %s."
              .formatted(disk.name(), pool, String.join(", ", disk.pools())));
    }
    List<List<ReplicaRecord>> worstFirst = new ArrayList<>(disk.copies().reversed().values());
    worstFirst.sort(
        Comparator.comparingLong(
            copy ->
                copy.stream().anyMatch(each -> each.pool().equals(pool))
                    ? -1
                    : copy.stream().filter(this::serves).count()));
    int surplus = Math.max(pool == null ? 0 : 1, worstFirst.size() - disk.redundancy().copies());
    List<String> dropped =
        worstFirst.stream().limit(surplus).flatMap(List::stream).map(ReplicaRecord::pool).toList();
    if (!dropped.isEmpty()
        && !disk.readableFrom(kept -> !dropped.contains(kept) && state.status(kept).serving())) {
      throw ManagerException.inUse(
          "Disk %s needs its copy on %s, since no other is in sync and online."
              .formatted(disk.name(), String.join(", ", dropped)));
    }
    DiskRecord rest = disk;
    for (String each : dropped) {
      rest = rest.withState(each, ReplicaState.RELEASING, state.nowMillis());
    }
    return rest;
  }

  /** Returns the disks of a pool that is lost for good, without their replicas there. */
  public List<DiskRecord> forget(String pool) {
    boolean serving = state.status(pool).serving();
    List<String> needing =
        state.inventory.disksOn(pool).stream()
            .filter(
                disk ->
                    !disk.readableFrom(
                        other ->
                            !other.equals(pool) && (!serving || state.status(other).serving())))
            .map(DiskRecord::name)
            .toList();
    if (!needing.isEmpty()) {
      throw ManagerException.inUse(
          "Pool %s holds the last good copy of %s. Bring it back, or first delete %s or put a stale copy into service with 'sarsen disk salvage'."
              .formatted(
                  pool,
                  String.join(", ", needing),
                  needing.size() == 1 ? "that disk" : "those disks"));
    }
    return state.inventory.disksOn(pool).stream().map(disk -> without(disk, pool)).toList();
  }

  /** Removes a replica from a disk's record, which ends a move that it was a side of. */
  public static DiskRecord without(DiskRecord disk, String pool) {
    MoveRecord move = disk.move();
    if (move == null || !disk.moving()) {
      return disk.without(pool);
    }
    MoveRecord ended =
        move.beforeSwitchover() && pool.equals(move.to())
            ? move.aborted(MoveRecord.Abort.failure("pool " + pool + " was forgotten"))
            : move;
    boolean ends = pool.equals(ended.abort() == null ? move.from() : move.to());
    return disk.without(pool)
        .withMove(ends ? ended.at(MoveRecord.Stage.ENDED, move.copiedBytes()) : move);
  }

  private boolean serves(ReplicaRecord replica) {
    return replica.inSync() && state.status(replica.pool()).serving();
  }
}
