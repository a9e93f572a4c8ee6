package io.sarsen.manager;

import io.sarsen.admission.Admission;
import io.sarsen.catalog.Catalog;
import io.sarsen.catalog.StoredForm;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.manager.api.PoolRepair;
import io.sarsen.manager.copies.CopyCoordinator;
import io.sarsen.manager.copies.Healer;
import io.sarsen.manager.copies.Salvage;
import io.sarsen.manager.copies.Scrubs;
import io.sarsen.manager.disks.Advisor;
import io.sarsen.manager.disks.Disks;
import io.sarsen.manager.history.Histories;
import io.sarsen.manager.history.HistoryStore;
import io.sarsen.manager.inventory.Inventory;
import io.sarsen.manager.monitoring.GuardedTask;
import io.sarsen.manager.monitoring.Monitor;
import io.sarsen.manager.monitoring.Views;
import io.sarsen.manager.moves.Moves;
import io.sarsen.manager.placement.Placement;
import io.sarsen.manager.placement.ShareReviewer;
import io.sarsen.manager.placement.SpaceReclaimer;
import io.sarsen.manager.pools.Pools;
import io.sarsen.manager.rebalancing.Rebalancing;
import io.sarsen.manager.snapshots.SnapshotKeeper;
import io.sarsen.manager.snapshots.Snapshots;
import io.sarsen.manager.state.ChangeLocks;
import io.sarsen.manager.state.ManagerState;
import java.time.InstantSource;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The control plane: it owns the catalog, places disks and monitors their promises. */
public final class Manager implements AutoCloseable {

  private static final Logger LOG = LoggerFactory.getLogger(Manager.class);
  private static final long COLLECT_INTERVAL_NS = 2_000_000_000L;
  private static final long MOVE_INTERVAL_NS = 300_000_000;
  private static final long COPY_INTERVAL_NS = 150_000_000;
  private static final long SNAPSHOT_INTERVAL_NS = 100_000_000;
  private static final long HEAL_INTERVAL_NS = 1_000_000_000;
  private static final long RECLAIM_INTERVAL_NS = 10_000_000_000L;
  private static final long STOP_SECONDS = 20;

  private final Catalog catalog;
  private final HistoryStore store;
  final ManagerState state;
  private final ShareReviewer reviewer;
  private final Disks disks;
  private final Pools pools;
  private final Moves moves;
  private final CopyCoordinator coordinator;
  private final Healer healer;
  private final Scrubs scrubs;
  private final Salvage salvage;
  private final Snapshots snapshots;
  private final SnapshotKeeper keeper;
  private final Rebalancing rebalancing;
  private final SpaceReclaimer reclaimer;
  private final Advisor advisor;
  private final Monitor monitor;

  /** A thread for each task, since most can take seconds and writes may be waiting for one. */
  private final ScheduledExecutorService moveTimer =
      Executors.newScheduledThreadPool(7, Thread.ofPlatform().name("mover-", 1).daemon().factory());

  /**
   * At most one thread for each disk that frees a replica or sizes its store, and a few for each
   * pool's manifest.
   */
  private final ExecutorService erasers =
      Executors.newCachedThreadPool(Thread.ofPlatform().name("eraser-", 1).daemon().factory());

  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(
          Thread.ofPlatform().name("manager").daemon().factory());

  /** Reads the catalog. Nothing is served before {@link #resume}. */
  public Manager(
      Catalog catalog,
      HistoryStore store,
      Nodes nodes,
      Gateways gateways,
      Admission admission,
      InstantSource clock) {
    this(catalog, store, nodes, gateways, admission, clock, System::nanoTime);
  }

  /** The {@code nanoClock} times waits and intervals, and runs on when the other is set. */
  public Manager(
      Catalog catalog,
      HistoryStore store,
      Nodes nodes,
      Gateways gateways,
      Admission admission,
      InstantSource clock,
      LongSupplier nanoClock) {
    this.catalog = catalog;
    this.store = store;
    state = new ManagerState(catalog, nodes, gateways, admission, clock, nanoClock, erasers);
    reviewer = new ShareReviewer(state);
    Views views = new Views(state, gateways);
    monitor = new Monitor(state, views, gateways);
    Placement placement = new Placement(state);
    ChangeLocks diskLocks = new ChangeLocks("disk");
    disks = new Disks(state, placement, reviewer, views, nodes, gateways, diskLocks);
    pools = new Pools(state, views, reviewer, nodes);
    moves = new Moves(state, placement, views, nodes, diskLocks);
    coordinator = new CopyCoordinator(state, reviewer, nodes, erasers);
    healer = new Healer(state, placement, nodes, diskLocks);
    scrubs = new Scrubs(state, views);
    salvage = new Salvage(state, views, nodes, gateways, diskLocks);
    snapshots = new Snapshots(state, placement, nodes, gateways, diskLocks);
    keeper = new SnapshotKeeper(state, snapshots, nodes, diskLocks, erasers);
    rebalancing = new Rebalancing(state, pools, moves, catalog);
    reclaimer = new SpaceReclaimer(state, nodes);
    advisor = new Advisor(state, disks, gateways);
  }

  /** Opens the pools and serves their disks, with the shares that they had. */
  public void resume() {
    state.eraseOldSecrets();
    pools.openAll();
    pools.checkImport();
    state.sync.serve(state.read(Inventory::disks));
  }

  /**
   * Starts the periodic tasks: collecting measurements, reviewing shares and advancing copies and
   * moves.
   */
  public void startPeriodicTasks() {
    timer.execute(new GuardedTask("histories", this::restoreHistories, state::monotonicNs));
    every(timer, COLLECT_INTERVAL_NS, "measurements", this::collect);
    every(timer, Admission.REVIEW_INTERVAL_NS, "shares", this::review);
    every(timer, Admission.REVIEW_INTERVAL_NS, "workloads", state.workloads::collect);
    every(moveTimer, COLLECT_INTERVAL_NS, "pool-ends", pools::retireProbedEnds);
    every(moveTimer, COPY_INTERVAL_NS, "copies", this::advanceCopies);
    every(moveTimer, HEAL_INTERVAL_NS, "healing", this::heal);
    every(moveTimer, SNAPSHOT_INTERVAL_NS, "snapshots", this::advanceSnapshots);
    every(moveTimer, HEAL_INTERVAL_NS, "import", pools::checkImport);
    every(moveTimer, MOVE_INTERVAL_NS, "rebalancing", rebalancing::advance);
    every(moveTimer, RECLAIM_INTERVAL_NS, "space", this::reclaimSpace);
  }

  /** Pauses moves at their current stage, so that a gateway's shutdown does not fail them. */
  public void stopMoving() {
    state.stores.end();
    stop(moveTimer);
    if (!erasers.isShutdown()) {
      state.manifests.renewAll();
    }
    erasers.shutdown();
  }

  public Disks disks() {
    return disks;
  }

  public Pools pools() {
    return pools;
  }

  public Moves moves() {
    return moves;
  }

  public Snapshots snapshots() {
    return snapshots;
  }

  public Scrubs scrubs() {
    return scrubs;
  }

  public Salvage salvage() {
    return salvage;
  }

  /** See {@link io.sarsen.manager.state.Manifests#mayServe}. */
  public boolean mayServe(String pool) {
    return state.manifests.mayServe(pool);
  }

  public Rebalancing rebalancing() {
    return rebalancing;
  }

  public Monitor monitor() {
    return monitor;
  }

  public Advisor advisor() {
    return advisor;
  }

  /** The whole catalog, secrets included. */
  public byte[] backup() {
    return StoredForm.writeBackup(catalog.load());
  }

  /** Saves the latest measurements. Disks go on being served, and the catalog stays open. */
  @Override
  public void close() {
    stopMoving();
    stop(timer);
    collect();
    saveHistories();
    store.close();
  }

  void restoreHistories() {
    Map<String, byte[]> saved = store.load();
    synchronized (state) {
      state.histories.restore(saved, state.inventory.disks(), state.nowNs());
    }
  }

  void collect() {
    state.sync.collect();
    synchronized (state) {
      state.statistics.sample(state.inventory.disks(), state.nowNs());
    }
  }

  void advanceCopies() {
    try {
      coordinator.advanceAll();
    } finally {
      state.manifests.saveOutdated();
    }
  }

  void advanceSnapshots() {
    keeper.advanceAll();
  }

  void reclaimSpace() {
    reclaimer.eraseLeftovers();
  }

  void heal() {
    state.lostWrites.fenceDue();
    healer.healAll();
    scrubs.startDue();
    for (String pool : healer.repairablePools()) {
      try {
        pools.repair(pool, new PoolRepair(null));
        LOG.info(
            "Pool {} is back in service, since all that it may have lost is copied again", pool);
      } catch (ManagerException e) {
        LOG.debug("Pool {} stays out of service: {}", pool, e.getMessage());
      }
    }
  }

  void review() {
    pools.storeCalibrations();
    reviewer.reviewAll();
    saveHistories();
  }

  private void saveHistories() {
    Histories.Unsaved unsaved;
    synchronized (state) {
      unsaved = state.histories.takeUnsaved();
    }
    store.save(unsaved.changed(), unsaved.removed());
  }

  private void every(
      ScheduledExecutorService executor, long intervalNs, String name, Runnable work) {
    GuardedTask task = new GuardedTask(name, work, state::monotonicNs);
    monitor.watch(task);
    var _ = executor.scheduleWithFixedDelay(task, intervalNs, intervalNs, TimeUnit.NANOSECONDS);
  }

  private static void stop(ExecutorService timer) {
    timer.shutdown();
    try {
      timer.awaitTermination(STOP_SECONDS, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
