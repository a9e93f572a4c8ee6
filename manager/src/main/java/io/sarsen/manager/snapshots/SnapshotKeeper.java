package io.sarsen.manager.snapshots;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.FillRecord;
import io.sarsen.catalog.SnapshotName;
import io.sarsen.catalog.SnapshotRecord;
import io.sarsen.catalog.SnapshotsRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.catalog.control.RefusedException;
import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.manager.api.DiskSpecs;
import io.sarsen.manager.api.ScheduleSpec;
import io.sarsen.manager.inventory.Inventory;
import io.sarsen.manager.monitoring.SnapshotViews;
import io.sarsen.manager.placement.StoreSizing;
import io.sarsen.manager.state.ChangeLocks;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.manager.state.StoreReports.Work;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Commits what the gateways report of snapshots, follows the schedules and sizes the stores. All
 * that matters is in the catalog, so any manager can carry on from any point.
 */
public final class SnapshotKeeper {

  private static final Logger LOG = LoggerFactory.getLogger(SnapshotKeeper.class);
  private static final long RETRY_NS = 1_000_000_000;

  private final ManagerState state;
  private final Snapshots snapshots;
  private final Stores stores;
  private final ChangeLocks locks;
  private final Executor workers;

  /** By NAA id. The manager's lock guards both. */
  private final Map<String, Long> pausedUntilNs = new HashMap<>();

  private final Set<String> runningOut = new HashSet<>();

  /** The {@code workers} get at most one task for each disk. */
  public SnapshotKeeper(
      ManagerState state, Snapshots snapshots, Nodes nodes, ChangeLocks locks, Executor workers) {
    this.state = state;
    this.snapshots = snapshots;
    this.locks = locks;
    this.workers = workers;
    stores = new Stores(state, nodes);
  }

  /** One thread calls it periodically. It throws a failure only once it has seen to every disk. */
  public void advanceAll() {
    List<DiskRecord> disks =
        state.read(Inventory::replicatedDisks).stream()
            .filter(disk -> disk.usesSnapshots())
            .toList();
    synchronized (state) {
      pausedUntilNs.values().removeIf(untilNs -> untilNs - state.monotonicNs() <= 0);
      runningOut.retainAll(disks.stream().map(DiskRecord::naa).collect(Collectors.toSet()));
    }
    RuntimeException failure = null;
    for (DiskRecord disk : disks) {
      try {
        advance(disk);
      } catch (RuntimeException e) {
        failure = e;
      }
    }
    if (failure != null) {
      throw failure;
    }
  }

  private void advance(DiskRecord disk) {
    state.sync.serve(
        state.read(_ -> state.servable(disk.name()).flatMap(this::follow)).stream().toList());
    state.servable(disk.name()).ifPresent(this::expire);
    if (nextStep(disk).isPresent()) {
      locks.tryInBackground(disk.name(), workers, () -> nextStep(disk).ifPresent(Runnable::run));
      locks.tryWhileLent(
          disk.name(),
          workers,
          () -> attempt(disk, Work.SIZING, () -> stores.growIfDue(disk.name())));
    }
  }

  /** Returns the disk if it has committed a change to it. */
  private Optional<DiskRecord> follow(DiskRecord disk) {
    SnapshotsRecord next = disk.snapshots();
    Optional<StoreReport> report = state.stores.latest(disk);
    next =
        next.withAll(
            next.all().stream()
                .map(each -> withLiveClones(report.map(found -> after(each, found)).orElse(each)))
                .toList());
    // A schedule that has ended forgets how many it kept once the last of them is gone.
    next = DiskSpecs.schedule(next, new ScheduleSpec(null, null));
    FillRecord fill = next.fill();
    StoreReport.Fill progress =
        fill == null
            ? null
            : report
                .filter(found -> found.revision() >= fill.id())
                .map(StoreReport::fill)
                .filter(StoreReport.Fill::ended)
                .orElse(null);
    next = progress == null ? next : next.withFill(null);
    warnIfRunningOut(disk);
    if (next.equals(disk.snapshots())) {
      return Optional.empty();
    }
    state.commit(Change.put(List.of(disk.withSnapshots(next, state.nowMillis()))));
    log(disk, next);
    if (fill != null && progress != null) {
      logEnd(disk, fill, progress);
    }
    return Optional.of(disk);
  }

  private static SnapshotRecord after(SnapshotRecord snapshot, StoreReport report) {
    if (!snapshot.lost() && report.lost().contains(snapshot.id())) {
      return snapshot.at(SnapshotState.LOST, report.whyLost(snapshot.id()));
    }
    return snapshot.state() == SnapshotState.PENDING && report.find(snapshot.id()).isPresent()
        ? snapshot.at(SnapshotState.READY, null)
        : snapshot;
  }

  private SnapshotRecord withLiveClones(SnapshotRecord snapshot) {
    return snapshot.withClones(
        snapshot.clones().stream()
            .filter(
                clone ->
                    state
                        .inventory
                        .findDisk(clone.disk())
                        .map(found -> found.snapshots().fill())
                        .filter(fill -> fill.id() == clone.fill())
                        .isPresent())
            .toList());
  }

  /** A snapshot that a host is reading stays until that ends, so that no backup is cut off. */
  private void expire(DiskRecord known) {
    List<SnapshotRecord> unused =
        schedule(known).expired().stream()
            .filter(each -> !snapshots.isBeingRead(known, each))
            .toList();
    if (unused.isEmpty()) {
      return;
    }
    synchronized (state) {
      DiskRecord disk = state.servable(known.name()).orElse(null);
      if (disk == null || !disk.snapshots().equals(known.snapshots())) {
        return;
      }
      SnapshotsRecord rest =
          disk.snapshots()
              .withAll(
                  disk.snapshots().all().stream().filter(each -> !unused.contains(each)).toList());
      state.commit(Change.put(List.of(disk.withSnapshots(rest, state.nowMillis()))));
      log(disk, rest);
    }
    state.sync.serve(List.of(known));
  }

  private Schedule schedule(DiskRecord disk) {
    return new Schedule(disk.snapshots(), state.nowMillis());
  }

  /** Work that is no longer needed is no longer in trouble. */
  private Optional<Runnable> nextStep(DiskRecord known) {
    synchronized (state) {
      DiskRecord disk = state.servable(known.name()).orElse(null);
      if (disk == null || pausedUntilNs.containsKey(disk.naa())) {
        return Optional.empty();
      }
      Schedule schedule = schedule(disk);
      if (!schedule.isDue()) {
        state.stores.setTrouble(disk, Work.SCHEDULE, null);
      }
      Optional<Runnable> sizing = stores.nextStep(disk);
      if (sizing.isPresent()) {
        return Optional.of(() -> attempt(disk, Work.SIZING, sizing.get()));
      }
      state.stores.setTrouble(disk, Work.SIZING, null);
      if (!schedule.isDue()) {
        return Optional.empty();
      }
      SnapshotName name = new SnapshotName(disk.name(), schedule.nextName());
      return Optional.of(
          () -> attempt(disk, Work.SCHEDULE, () -> snapshots.request(name, 0, true)));
    }
  }

  private void attempt(DiskRecord disk, Work work, Runnable step) {
    try {
      step.run();
    } catch (RuntimeException e) {
      String why = e instanceof RefusedException refused ? refused.headline() : e.getMessage();
      String trouble =
          work == Work.SCHEDULE
              ? "The schedule of disk %s cannot take a snapshot. %s".formatted(disk.name(), why)
              : "The snapshots of disk %s cannot get or give back space. %s"
                  .formatted(disk.name(), why);
      synchronized (state) {
        if (state.stores.trouble(disk, work).isEmpty()) {
          boolean expected = e instanceof ManagerException || e instanceof UncheckedIOException;
          LOG.atWarn().setCause(expected ? null : e).log("{}", trouble);
        }
        state.stores.setTrouble(disk, work, trouble);
        pausedUntilNs.put(disk.naa(), state.monotonicNs() + RETRY_NS);
      }
    }
  }

  private void warnIfRunningOut(DiskRecord disk) {
    StoreSizing sizing = new StoreSizing(state, disk);
    if (!sizing.isRunningOut()) {
      runningOut.remove(disk.naa());
    } else if (runningOut.add(disk.naa())) {
      LOG.warn("{}", SnapshotViews.runningOut(disk, sizing));
    }
  }

  private static void log(DiskRecord disk, SnapshotsRecord next) {
    for (SnapshotRecord was : disk.snapshots().all()) {
      SnapshotRecord now = next.find(was.id()).orElse(null);
      if (now == null) {
        LOG.info("Snapshot {}@{} has expired", disk.name(), was.name());
      } else if (now.lost() && !was.lost()) {
        LOG.error("Snapshot {}@{} is lost, since {}", disk.name(), was.name(), now.failure());
      } else if (now.state() != was.state()) {
        LOG.info("Took snapshot {}@{}", disk.name(), was.name());
      }
    }
  }

  private void logEnd(DiskRecord disk, FillRecord fill, StoreReport.Fill progress) {
    if (progress.failure() == null) {
      LOG.info("Disk {} has all of {}", disk.name(), fill.source());
    } else {
      String trouble =
          "Disk %s was not restored to %s, since %s. It is as it was."
              .formatted(disk.name(), fill.source(), progress.failure());
      LOG.error("{}", trouble);
      state.stores.setTrouble(disk, Work.RESTORE, trouble);
    }
  }
}
