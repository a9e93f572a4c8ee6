package io.sarsen.manager.snapshots;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.StoreRecord;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.manager.placement.StoreSizing;
import io.sarsen.manager.state.ManagerState;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Grows and shrinks snapshot stores.
 *
 * <p>A store grows by a commit that adds space and raises its limit. It shrinks in three commits:
 * the limit is lowered; once the gateway has emptied the end, that is cut off; and once the gateway
 * has no request there, the space is freed.
 */
public final class Stores {

  private static final long MIN_STEP_BYTES = 16 << 20;

  /** Well within the 15 s that a gateway waits for space before it gives a snapshot up. */
  private static final double STEP_NS = 2e9;

  private static final int MAX_STEP_GROWTH = 8;

  private final ManagerState state;

  public Stores(ManagerState state) {
    this.state = state;
  }

  /** Says whether a disk's store needs more space. The caller holds the manager's lock. */
  public boolean mustGrow(DiskRecord disk) {
    return isReported(disk)
        && !isEmpty(disk)
        && new StoreSizing(state, disk).limit() > storeOf(disk).areas().storeBytes();
  }

  /**
   * Returns a disk's record after the next change to its store that needs no new space. The caller
   * holds the manager's lock.
   *
   * @param beingChanged whether space may have been set aside for the store. Then it is neither
   *     shrunk nor called exhausted.
   */
  public DiskRecord resized(DiskRecord disk, boolean beingChanged) {
    Optional<StoreReport> current = state.stores.current(disk);
    if (disk.replicas().stream().anyMatch(Stores::hasReleased)
        && current.filter(report -> report.drainedRevision() == report.revision()).isPresent()) {
      return withoutReleased(disk);
    }
    if (!isReported(disk)) {
      return disk;
    }
    StoreRecord store = storeOf(disk);
    StoreSizing sizing = new StoreSizing(state, disk);
    long limit = isEmpty(disk) ? 0 : sizing.limit();
    long heldBytes = store.areas().storeBytes();
    if (beingChanged || limit > heldBytes) {
      long raised = Math.min(limit, heldBytes);
      return raised > store.limitBytes() ? withLimit(disk, raised, false) : disk;
    }
    boolean exhausted = !isEmpty(disk) && limit == sizing.maxColumnBytes();
    if (limit != store.limitBytes() || exhausted != store.exhausted()) {
      return withLimit(disk, limit, exhausted);
    }
    boolean endIsEmpty = current.filter(report -> report.fitsIn(limit * disk.width())).isPresent();
    return limit < heldBytes && endIsEmpty && isAtRest(disk)
        ? disk.withStoreBytes(limit, state.nowMillis())
        : disk;
  }

  /** Gives a disk's store the space that it needs now. */
  public void grow(DiskRecord disk) {
    long columnBytes = state.read(_ -> new StoreSizing(state, state.latest(disk)).limit());
    grow(disk, columnBytes);
  }

  /**
   * Gives each column of a store up to this much space. Zeroing can take hours, so writes that may
   * be waiting for the space get it in short steps.
   */
  void grow(DiskRecord disk, long columnBytes) {
    long stepBytes = disk.snapshots().redirectsWrites() ? MIN_STEP_BYTES : columnBytes;
    for (long startNs = state.monotonicNs();
        growBy(disk, stepBytes, columnBytes);
        startNs = state.monotonicNs()) {
      double growth =
          Math.min(MAX_STEP_GROWTH, STEP_NS / Math.max(1, state.monotonicNs() - startNs));
      stepBytes =
          Math.max(
              MIN_STEP_BYTES,
              (long) Math.min(growth * stepBytes, (double) columnBytes)
                  / Extent.UNIT_BYTES
                  * Extent.UNIT_BYTES);
    }
  }

  /** Commits one step, and returns false if the store has enough or can get no more. */
  private boolean growBy(DiskRecord known, long stepBytes, long columnBytes) {
    // A new store takes its id from the time, and must get the same one in each decision.
    long nowMillis = state.nowMillis();
    Supplier<Change> step =
        () -> {
          DiskRecord disk = state.latest(known);
          long heldBytes = storeOf(disk).areas().storeBytes();
          long bytes =
              Math.min(
                  Math.min(columnBytes, heldBytes + stepBytes),
                  new StoreSizing(state, disk).maxColumnBytes());
          if (bytes <= heldBytes) {
            return Change.NONE;
          }
          return Change.put(
              List.of(withLimit(disk.withStoreBytes(bytes, nowMillis), bytes, false)));
        };
    return !state.commits.commit(step).change().equals(Change.NONE);
  }

  private DiskRecord withLimit(DiskRecord disk, long limit, boolean exhausted) {
    return disk.withSnapshots(
        disk.snapshots().withStore(storeOf(disk).withLimit(limit, exhausted)), state.nowMillis());
  }

  private DiskRecord withoutReleased(DiskRecord disk) {
    return disk.withReplicas(
            disk.replicas().stream()
                .map(
                    each ->
                        hasReleased(each) ? each.withSpace(each.space().withoutReleased()) : each)
                .toList())
        .withSnapshots(disk.snapshots(), state.nowMillis());
  }

  private boolean isReported(DiskRecord disk) {
    return storeOf(disk).id() != 0 && state.stores.latest(disk).isPresent();
  }

  private boolean isEmpty(DiskRecord disk) {
    return !disk.snapshots().redirectsWrites()
        && disk.snapshots().fill() == null
        && state.stores.latest(disk).orElseThrow().empty();
  }

  private static StoreRecord storeOf(DiskRecord disk) {
    return disk.snapshots().store();
  }

  /**
   * Says whether a replica has space to free. One that is being released takes all its space along.
   */
  private static boolean hasReleased(ReplicaRecord replica) {
    return !replica.space().released().isEmpty() && replica.state() != ReplicaState.RELEASING;
  }

  /** Says whether no rebuild or scrub is going through the addresses that would go. */
  private static boolean isAtRest(DiskRecord disk) {
    return !disk.moving()
        && disk.redundancy().runningScrub() == 0
        && disk.replicas().stream().allMatch(ReplicaRecord::inSync);
  }
}
