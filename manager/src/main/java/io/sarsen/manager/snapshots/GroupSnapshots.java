package io.sarsen.manager.snapshots;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.SnapshotRecord;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.manager.inventory.Inventory;
import io.sarsen.manager.state.ManagerState;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes a group's pending snapshots at one instant. Every disk is cut and holds its writes before
 * any goes on, so no snapshot has a write that depends on one which another lacks. One commit then
 * makes them all ready. A group that its manager does not see through is left to {@link Expiry}.
 *
 * @param disks the group's, whose {@link ManagerState#groupCuts} the caller holds
 * @param id that of each of the snapshots
 */
record GroupSnapshots(ManagerState state, List<DiskRecord> disks, long id) {
  private static final Logger LOG = LoggerFactory.getLogger(GroupSnapshots.class);
  private static final Duration PATIENCE = Duration.ofSeconds(20);
  private static final Duration POLL_INTERVAL = Duration.ofMillis(10);

  /**
   * Says whether a snapshot waits for its group's commit. A catalog that was recovered from the
   * manifests may have that commit for only some of the disks.
   */
  static boolean isUndecided(SnapshotRecord snapshot, Inventory inventory) {
    return snapshot.grouped()
        && snapshot.state() == SnapshotState.PENDING
        && inventory.groupOf(snapshot).values().stream()
            .allMatch(each -> each.state() == SnapshotState.PENDING);
  }

  /** Makes all the snapshots ready, or else removes them all and throws. */
  void take() {
    try {
      Gateways gateways = state.gateways;
      requireAll(eventually(disk -> gateways.canHold(disk, id)));
      List<DiskRecord> uncut = failing(disk -> gateways.hold(disk, id));
      List<DiskRecord> resumedEarly =
          failing(disk -> gateways.releaseHold(disk, id, uncut.isEmpty()));
      requireAll(uncut);
      requireAll(resumedEarly);
      requireAll(eventually(disk -> gateways.isTaken(disk, id)));
      state.commits.commit(() -> Change.put(disks.stream().map(this::ready).toList()));
      LOG.info(
          "Took snapshots of {} at one instant",
          String.join(", ", disks.stream().map(DiskRecord::name).toList()));
    } catch (ManagerException e) {
      state.commits.commit(this::removal);
      throw e;
    }
  }

  private DiskRecord ready(DiskRecord known) {
    DiskRecord disk = state.latest(known);
    SnapshotRecord snapshot =
        disk.snapshots()
            .find(id)
            .filter(each -> !each.lost())
            .orElseThrow(
                () ->
                    ManagerException.inUse(
                        "No snapshot was taken, since that of disk %s was deleted meanwhile."
                            .formatted(disk.name())));
    return disk.withSnapshots(
        disk.snapshots().with(snapshot.at(SnapshotState.READY, null)), state.nowMillis());
  }

  private Change removal() {
    List<DiskRecord> changed = new ArrayList<>();
    for (DiskRecord known : disks) {
      state
          .inventory
          .findDisk(known.name())
          .ifPresent(
              disk ->
                  disk.snapshots()
                      .find(id)
                      .filter(each -> each.state() != SnapshotState.READY)
                      .ifPresent(
                          pending ->
                              changed.add(
                                  disk.withSnapshots(
                                      disk.snapshots().without(pending), state.nowMillis()))));
    }
    return Change.put(changed);
  }

  private static void requireAll(List<DiskRecord> failed) {
    if (!failed.isEmpty()) {
      throw ManagerException.unavailable(
          "No snapshot was taken, since disk %s did not answer in time. Try again."
              .formatted(failed.getFirst().name()));
    }
  }

  /** Asks until all the disks say yes at once, or the time is up. Returns those that do not. */
  private List<DiskRecord> eventually(Predicate<DiskRecord> call) {
    long startNs = state.monotonicNs();
    List<DiskRecord> failed = failing(call);
    while (!failed.isEmpty()
        && !state.isStopping()
        && state.monotonicNs() - startNs < PATIENCE.toNanos()) {
      state.await(POLL_INTERVAL, () -> false);
      failed = failing(call);
    }
    return failed;
  }

  /** Asks all the disks in parallel, and returns those that say no or do not answer. */
  private List<DiskRecord> failing(Predicate<DiskRecord> call) {
    Executor threads = Executors.newVirtualThreadPerTaskExecutor();
    List<CompletableFuture<Boolean>> answers =
        disks.stream()
            .map(
                disk ->
                    CompletableFuture.supplyAsync(() -> call.test(disk), threads)
                        .exceptionally(
                            e -> {
                              LOG.debug("Disk {} does not answer for its group", disk.name(), e);
                              return false;
                            }))
            .toList();
    return IntStream.range(0, disks.size())
        .filter(i -> !answers.get(i).join())
        .mapToObj(disks::get)
        .toList();
  }
}
