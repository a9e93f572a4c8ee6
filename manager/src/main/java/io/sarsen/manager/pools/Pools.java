package io.sarsen.manager.pools;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.PoolRole;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.NewPool;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.catalog.control.PoolCalibration;
import io.sarsen.catalog.control.PoolLoad;
import io.sarsen.catalog.control.Problem;
import io.sarsen.manager.api.PoolChange;
import io.sarsen.manager.api.PoolRepair;
import io.sarsen.manager.api.PoolView;
import io.sarsen.manager.copies.CopyRemoval;
import io.sarsen.manager.inventory.Inventory;
import io.sarsen.manager.monitoring.Views;
import io.sarsen.manager.placement.ShareReviewer;
import io.sarsen.manager.state.CommandLocks;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.scheduler.PoolProfile;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Creates, opens, calibrates, repairs and deletes pools. Any thread may call it. */
public final class Pools {

  private static final Logger LOG = LoggerFactory.getLogger(Pools.class);

  private final ManagerState state;
  private final Views views;
  private final ShareReviewer reviewer;
  private final Nodes nodes;
  private final ProbedEnds probedEnds;
  private final ImportCheck importCheck;
  private final CommandLocks locks = new CommandLocks("pool");

  public Pools(ManagerState state, Views views, ShareReviewer reviewer) {
    this.state = state;
    this.views = views;
    this.reviewer = reviewer;
    nodes = state.nodes;
    probedEnds = new ProbedEnds(state, nodes);
    importCheck = new ImportCheck(state, nodes);
  }

  public List<PoolView> list() {
    return state.read(inventory -> inventory.pools().stream().map(views::pool).toList());
  }

  public PoolView show(String name) {
    state.sync.collect();
    return state.read(
        inventory -> {
          PoolRecord pool = inventory.pool(name);
          state.review(name);
          return views.poolWithRoom(pool);
        });
  }

  /**
   * Creates a pool. Its id is committed before any device carries it, so the next start can tell
   * the labels of an unfinished pool from someone else's, and remove them.
   */
  public PoolView create(NewPool request) {
    return locks.holding(request.name(), () -> make(request));
  }

  public PoolView calibrate(String name, PoolCalibration request) {
    return locks.holding(
        name,
        () -> {
          PoolRecord pool = record(name);
          storeAnswer(pool, nodes.calibrate(pool, request));
          reviewer.review(name);
          return show(name);
        });
  }

  /** Takes up new space. The labels grow before the catalog, so no disk is ever outside them. */
  public PoolView grow(String name) {
    return locks.holding(
        name,
        () -> {
          PoolRecord pool = record(name);
          storeAnswer(pool, nodes.grow(pool));
          return show(name);
        });
  }

  /**
   * Retires the {@link ProbedEnds}. A pool that is busy or out of service waits for the next call.
   */
  public void retireProbedEnds() {
    for (PoolRecord pool : state.read(Inventory::pools)) {
      try {
        if (probedEnds.areFree(pool)) {
          locks.holding(pool.name(), () -> probedEnds.retire(record(pool.name())));
        }
      } catch (ManagerException e) {
        LOG.debug("Pool {} keeps its end for now: {}", pool.name(), e.getMessage());
      }
    }
  }

  public PoolView change(String name, PoolChange request) {
    return update(
        name,
        pool -> {
          Double link = request.linkBytesPerSecond();
          PoolRecord linked = link == null ? pool : pool.withLink(link);
          return request.role() == null ? linked : linked.withRole(role(request.role()));
        });
  }

  /** Keeps new disks off a pool. */
  public PoolView closeToNewDisks(String name) {
    return update(name, pool -> pool.withRole(PoolRole.DRAINED));
  }

  private PoolView update(String name, UnaryOperator<PoolRecord> change) {
    return locks.holding(
        name,
        () -> {
          state.commits.commit(() -> Change.put(change.apply(record(name))));
          return show(name);
        });
  }

  private static PoolRole role(String label) {
    return switch (label) {
      case "regular" -> PoolRole.REGULAR;
      case "spare" -> PoolRole.SPARE;
      default -> throw ManagerException.invalid("--role takes regular or spare.");
    };
  }

  /** Removes a pool that was left half made or half deleted, unless that work is still going on. */
  public void discardUnfinished(String name) {
    locks.holding(
        name,
        () -> {
          Optional<PoolRecord> unfinished =
              state.read(inventory -> inventory.findPool(name)).filter(pool -> !pool.finished());
          unfinished.ifPresent(this::discard);
          return unfinished;
        });
  }

  public PoolLoad.Result measure(String name, PoolLoad load) {
    return locks.holding(name, () -> new PoolLoad.Result(nodes.measure(record(name), load)));
  }

  /**
   * Clears a pool's fault, or opens one that is down, and serves its disks again. Devices that were
   * refused as an older image are used as they are. Hosts whose writes may be lost are fenced
   * first.
   */
  public PoolView repair(String name, PoolRepair request) {
    return serveAgain(
        name,
        request.devices(),
        pool -> {
          state.lostWrites.fenceBeforeRepair(record(name));
          return nodes.repair(pool);
        },
        () -> state.manifests.accepting(name, () -> check(name)));
  }

  /**
   * Repairs the pools that have failed only by a loss of power, and hold nothing that is not copied
   * again.
   */
  public void repairInterrupted() {
    for (String pool :
        state.read(
            inventory ->
                inventory.pools().stream()
                    .map(PoolRecord::name)
                    .filter(this::needsNoAdmin)
                    .toList())) {
      try {
        repair(pool, new PoolRepair(null));
        LOG.info(
            "Pool {} is back in service, since all that it may have lost is copied again", pool);
      } catch (ManagerException e) {
        LOG.debug("Pool {} stays out of service: {}", pool, e.getMessage());
      }
    }
  }

  private boolean needsNoAdmin(String pool) {
    Collection<DiskRecord> disks = state.inventory.disksOn(pool);
    return state.status(pool).interrupted()
        && !disks.isEmpty()
        && disks.stream().noneMatch(disk -> disk.replica(pool).state().isRequired());
  }

  /** Opens a pool as {@link #repair} does, but one that is open already keeps its fault. */
  public PoolView reopen(String name, @Nullable List<String> devices) {
    return serveAgain(name, devices, nodes::open, () -> check(name));
  }

  /** Deletes a pool that holds no disk, and returns it as it was. */
  public PoolView delete(String name) {
    return locks.holding(name, () -> remove(record(name)));
  }

  /**
   * Gives a pool up for good, so that its disks' copies are made again elsewhere. Returns it as it
   * was.
   */
  public PoolView forget(String name) {
    return locks.holding(
        name,
        () -> {
          PoolView last = state.read(_ -> views.pool(record(name)));
          PoolRecord unfinished = record(name).unfinished();
          state.commits.commit(
              () -> Change.put(List.of(unfinished), new CopyRemoval(state).forget(name)));
          LOG.warn("Pool {} is forgotten", name);
          try {
            discard(unfinished);
          } catch (ManagerException e) {
            LOG.info(
                "The devices of pool {} are freed if its node comes back: {}",
                name,
                e.getMessage());
          }
          return last;
        });
  }

  /**
   * Compares the catalog with the pools that have not been, and goes by the later. See {@link
   * ImportCheck}.
   */
  public void checkImport() {
    state.manifests.check();
    state.sync.serve(state.read(_ -> state.manifests.takeAwaited()));
    List<DiskRecord> merged = importCheck.run();
    state.manifests.check();
    state.sync.serve(merged);
  }

  /** Stores the calibrations that nodes have repeated, so that a restart begins with them. */
  public void storeCalibrations() {
    state.update(
        () -> {
          for (PoolRecord pool : state.inventory.pools()) {
            PoolProfile latest = state.status(pool.name()).calibration();
            if (latest != null && !latest.equals(pool.calibration())) {
              state.commits.commitNow(
                  Change.put(pool.measured(pool.sizeBytes(), latest, pool.overrideIops())));
            }
          }
        });
  }

  /** Opens every pool that can be opened. One that cannot is down, and the others go on. */
  public void openAll() {
    state.read(Inventory::unfinishedPools).forEach(this::discard);
    for (PoolRecord pool : state.read(Inventory::pools)) {
      try {
        storeAnswer(pool, nodes.open(pool));
      } catch (ManagerException e) {
        LOG.debug("Pool {} is down: {}", pool.name(), e.getMessage());
      }
    }
  }

  private PoolView make(NewPool request) {
    PoolRecord planned = nodes.plan(request).withLink(request.linkBytesPerSecond());
    state.commits.commit(
        () -> {
          Optional<PoolRecord> existing = state.inventory.findPool(request.name());
          if (existing
              .filter(old -> old.finished() || old.node().equals(planned.node()))
              .isPresent()) {
            throw new ManagerException(
                Problem.Kind.EXISTS, "There is a pool " + existing.get().name() + " already.");
          }
          return Change.put(planned);
        });
    try {
      state.commits.commitNow(Change.put(nodes.create(planned, request)));
    } catch (RuntimeException e) {
      discard(planned);
      throw e;
    }
    LOG.info("Created pool {}", request.name());
    state.manifests.save(List.of(planned.name()));
    return show(request.name());
  }

  private PoolView remove(PoolRecord pool) {
    PoolView last = state.read(_ -> views.pool(pool));
    PoolRecord unfinished = pool.unfinished();
    state.commits.commit(
        () -> {
          // Space that no disk holds yet belongs to one that is being created.
          if (views.pool(pool).freeBytes() < last.sizeBytes()) {
            throw ManagerException.inUse(
                "Pool %s still holds disks. Delete them or drain the pool first."
                    .formatted(pool.name()));
          }
          return Change.put(unfinished);
        });
    discard(unfinished);
    LOG.info("Deleted pool {}", pool.name());
    return last;
  }

  private PoolView serveAgain(
      String name,
      @Nullable List<String> devices,
      UnaryOperator<PoolRecord> opening,
      Runnable check) {
    return locks.holding(
        name,
        () -> {
          PoolRecord pool = record(name);
          PoolRecord wanted = pool.withDevices(requireNonNullElse(devices, pool.devices()));
          storeAnswer(pool, opening.apply(wanted));
          check.run();
          state.sync.serve(state.read(inventory -> List.copyOf(inventory.disksOn(name))));
          return show(name);
        });
  }

  private void check(String name) {
    state.manifests.save(List.of(name));
    checkImport();
  }

  /**
   * Commits what a node has changed in the record that it was given. The rest of that record may be
   * out of date by now: an import may have been checked meanwhile.
   */
  private void storeAnswer(PoolRecord given, PoolRecord answer) {
    state.update(
        () -> {
          PoolRecord latest = record(given.name());
          PoolRecord next = latest.withDevices(answer.devices());
          if (answer.sizeBytes() > latest.sizeBytes() && answer.sizeBytes() != given.sizeBytes()) {
            next = next.withSize(answer.sizeBytes());
          }
          if (!Objects.equals(answer.calibration(), given.calibration())
              || !Objects.equals(answer.overrideIops(), given.overrideIops())) {
            next =
                next.measured(
                    next.sizeBytes(), requireNonNull(answer.calibration()), answer.overrideIops());
          }
          if (!next.equals(latest)) {
            state.commits.commitNow(Change.put(next));
          }
        });
  }

  private void discard(PoolRecord unfinished) {
    nodes.destroy(unfinished);
    // The check of an import may have found meanwhile that a disk needs it.
    state.commits.commit(
        () ->
            state.inventory.has(unfinished) && !state.inventory.disksOn(unfinished.name()).isEmpty()
                ? Change.NONE
                : Change.remove(unfinished));
  }

  private PoolRecord record(String name) {
    return state.read(inventory -> inventory.pool(name));
  }
}
