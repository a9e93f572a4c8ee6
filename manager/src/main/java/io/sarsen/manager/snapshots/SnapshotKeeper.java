package io.sarsen.manager.snapshots;

import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.catalog.Change;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.catalog.FillRecord;
import io.sarsen.manager.catalog.SnapshotName;
import io.sarsen.manager.catalog.SnapshotRecord;
import io.sarsen.manager.catalog.SnapshotsRecord;
import io.sarsen.manager.control.Nodes;
import io.sarsen.manager.inventory.Inventory;
import io.sarsen.manager.monitoring.SnapshotViews;
import io.sarsen.manager.placement.StoreSizing;
import io.sarsen.manager.state.ChangeLocks;
import io.sarsen.manager.state.ManagerState;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Commits what the gateways report of snapshots, follows the schedules and sizes the stores. All
 * that matters is in the catalog, so any manager can carry on from any point.
 */
public final class SnapshotKeeper {

  private static final Logger LOG = LoggerFactory.getLogger(SnapshotKeeper.class);
  private static final long RETRY_MILLIS = 1000;
  private static final DateTimeFormatter SCHEDULED_NAME =
      DateTimeFormatter.ofPattern("'auto-'uuuuMMdd-HHmmss").withZone(ZoneOffset.UTC);

  private final ManagerState state;
  private final Snapshots snapshots;
  private final Stores stores;
  private final ChangeLocks locks;
  private final Executor workers;

  /** By NAA id. The manager's lock guards both. */
  private final Map<String, Long> pausedUntilMillis = new HashMap<>();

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

  /** One thread calls it periodically. */
  public void advanceAll() {
    List<DiskRecord> disks =
        state.read(Inventory::replicatedDisks).stream()
            .filter(disk -> disk.snapshotsOrNull() != null)
            .toList();
    synchronized (state) {
      pausedUntilMillis.values().removeIf(millis -> millis <= state.nowMillis());
      runningOut.retainAll(disks.stream().map(DiskRecord::naa).collect(Collectors.toSet()));
    }
    for (DiskRecord disk : disks) {
      try {
        state.sync.serve(
            state.read(_ -> state.servable(disk.name()).flatMap(this::follow)).stream().toList());
      } catch (ManagerException | UncheckedIOException e) {
        LOG.debug("The snapshots of disk {} wait: {}", disk.name(), e.getMessage());
      }
      if (nextStep(disk).isPresent()) {
        locks.tryInBackground(
            disk.name(),
            workers,
            () -> attempt(disk, () -> nextStep(disk).ifPresent(Runnable::run)));
        locks.tryWhileLent(
            disk.name(), workers, () -> attempt(disk, () -> stores.growIfDue(disk.name())));
      }
    }
  }

  /** Returns the disk if it has committed a change to it. */
  private Optional<DiskRecord> follow(DiskRecord disk) {
    SnapshotsRecord next = disk.snapshots();
    Optional<StoreReport> report = state.stores.latest(disk);
    next =
        retain(
            next.withAll(
                next.all().stream()
                    .map(
                        each ->
                            withLiveClones(report.map(found -> after(each, found)).orElse(each)))
                    .toList()));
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
      return snapshot.at(
          SnapshotState.LOST,
          report.damage() == null
              ? "its space ran out"
              : "its store is damaged: " + report.damage());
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

  /**
   * Without the schedule's oldest, and without one that nobody waits for any more: were it taken
   * now, it would not be of the time that it names. One that is lost displaces none that is ready.
   */
  private SnapshotsRecord retain(SnapshotsRecord all) {
    SnapshotsRecord rest = all;
    int newer = 0;
    int newerReady = 0;
    for (SnapshotRecord snapshot : all.all().reversed()) {
      boolean expired;
      if (snapshot.state() == SnapshotState.PENDING) {
        expired = state.nowMillis() - snapshot.id() > 2 * Snapshots.PATIENCE.toMillis();
      } else {
        expired =
            snapshot.scheduled()
                && all.everySeconds() > 0
                && (snapshot.lost() ? newer : newerReady) >= all.keep();
        newer += snapshot.scheduled() ? 1 : 0;
        newerReady += snapshot.scheduled() && !snapshot.lost() ? 1 : 0;
      }
      rest = expired && snapshot.clones().isEmpty() ? rest.without(snapshot) : rest;
    }
    return rest;
  }

  private Optional<Runnable> nextStep(DiskRecord known) {
    synchronized (state) {
      return state
          .servable(known.name())
          .filter(disk -> !pausedUntilMillis.containsKey(disk.naa()))
          .flatMap(
              disk ->
                  stores
                      .nextStep(disk)
                      .or(
                          () ->
                              isDue(disk)
                                  ? Optional.of(() -> takeScheduled(disk))
                                  : Optional.empty()));
    }
  }

  private void attempt(DiskRecord disk, Runnable step) {
    try {
      step.run();
    } catch (ManagerException | UncheckedIOException e) {
      LOG.debug("The snapshot store of disk {} waits: {}", disk.name(), e.getMessage());
      synchronized (state) {
        pausedUntilMillis.put(disk.naa(), state.nowMillis() + RETRY_MILLIS);
      }
    }
  }

  private boolean isDue(DiskRecord disk) {
    SnapshotsRecord all = disk.snapshots();
    long everyMillis = TimeUnit.SECONDS.toMillis(all.everySeconds());
    return everyMillis > 0
        && all.fill() == null
        && all.all().stream()
            .noneMatch(
                each ->
                    each.scheduled()
                        && (each.state() == SnapshotState.PENDING
                            || state.nowMillis() - each.id() < everyMillis));
  }

  private void takeScheduled(DiskRecord disk) {
    String trouble = null;
    try {
      snapshots.request(
          new SnapshotName(
              disk.name(), SCHEDULED_NAME.format(Instant.ofEpochMilli(state.nowMillis()))),
          0,
          true);
    } catch (ManagerException e) {
      trouble =
          "The schedule of disk %s cannot take a snapshot. %s"
              .formatted(disk.name(), e.problem().message().lines().findFirst().orElse(""));
      throw e;
    } finally {
      synchronized (state) {
        if (trouble != null && state.stores.trouble(disk).isEmpty()) {
          LOG.warn("{}", trouble);
        }
        state.stores.setTrouble(disk, trouble);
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
      state.stores.setTrouble(disk, trouble);
    }
  }
}
