package io.sarsen.manager.rebalancing;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.catalog.Catalog;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.PoolStatus;
import io.sarsen.catalog.control.RefusedException;
import io.sarsen.manager.api.RebalanceRequest;
import io.sarsen.manager.api.RebalanceView;
import io.sarsen.manager.api.RebalancingView;
import io.sarsen.manager.api.RebalancingView.Automatic;
import io.sarsen.manager.inventory.Inventory;
import io.sarsen.manager.moves.Moves;
import io.sarsen.manager.pools.Pools;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.manager.state.Workloads;
import io.sarsen.planner.rebalance.Proposal;
import io.sarsen.planner.rebalance.Rebalancer;
import io.sarsen.planner.rebalance.Site;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Hippodrome's loop on the live system: on request, for a pool that is drained, or by itself. Any
 * thread may call it. Its monitor is taken before the manager's lock, which it does not hold while
 * it plans.
 */
public final class Rebalancing {

  private static final Logger LOG = LoggerFactory.getLogger(Rebalancing.class);
  private static final double DEFAULT_EVERY_SECONDS = 900;

  private final ManagerState state;
  private final Pools pools;
  private final RebalancingStore store;
  private final PlanExecutor steps;

  /** When the automatic mode last planned, or a run ended. The next round waits from then. */
  private long quietSinceNs;

  public Rebalancing(ManagerState state, Pools pools, Moves moves, Catalog catalog) {
    this.state = state;
    this.pools = pools;
    store = new RebalancingStore(catalog);
    steps = new PlanExecutor(state, moves, store);
    quietSinceNs = state.monotonicNs();
  }

  public RebalancingView status() {
    return store.view();
  }

  /** A design that leaves a problem is carried out all the same, since each of its moves helps. */
  public synchronized RebalanceView rebalance(RebalanceRequest request) {
    RebalanceView plan = plan(request, null, /* giveBack= */ true);
    return request.dryRun() ? plan : begin("admin", plan);
  }

  /** Closes a pool to new disks and empties it, or else refuses and changes nothing. */
  public synchronized RebalanceView drain(String pool, RebalanceRequest request) {
    state.update(() -> requireDrainable(pool));
    RebalanceView plan = plan(request, pool, /* giveBack= */ false);
    if (!plan.feasible()) {
      throw new RefusedException(String.join(" ", plan.problems()));
    }
    if (request.dryRun()) {
      return plan;
    }
    var _ = pools.closeToNewDisks(pool);
    return begin("drain", plan);
  }

  public synchronized RebalancingView cancel() {
    if (store.running().isEmpty()) {
      throw ManagerException.invalid("No rebalancing is under way.");
    }
    steps.cancel();
    quietSinceNs = state.monotonicNs();
    return store.view();
  }

  /** Switches the automatic mode on with these settings, or with none off. */
  public synchronized RebalancingView setAutomatic(@Nullable Automatic wanted) {
    Automatic settings = null;
    if (wanted != null) {
      double every = requireNonNullElse(wanted.everySeconds(), DEFAULT_EVERY_SECONDS);
      if (!(every >= 1 && every <= TimeUnit.DAYS.toSeconds(7))) {
        throw ManagerException.invalid("--every must be from 1s to 168h.");
      }
      double windowSeconds = Workloads.windowNs(wanted.windowSeconds()) / 1e9;
      settings = new Automatic(every, rebalancer(wanted.headroom()).headroom(), windowSeconds);
    }
    store.setAutomatic(settings);
    quietSinceNs = state.monotonicNs();
    return store.view();
  }

  /** One thread calls it periodically. */
  public synchronized void advance() {
    Automatic automatic = store.view().automatic();
    if (store.running().isPresent()) {
      steps.advance();
      if (store.running().isEmpty()) {
        quietSinceNs = state.monotonicNs();
        state.workloads.startNewPeriod();
      }
    } else if (automatic != null
        && state.monotonicNs() - quietSinceNs
            >= requireNonNullElse(automatic.everySeconds(), DEFAULT_EVERY_SECONDS) * 1e9) {
      quietSinceNs = state.monotonicNs();
      runAutomatically(automatic);
    }
  }

  /**
   * It empties a spare pool only after a whole window of measurements: a quiet night is not enough.
   */
  private void runAutomatically(Automatic automatic) {
    long windowNs = Workloads.windowNs(automatic.windowSeconds());
    if (!state.read(Inventory::movingDisks).isEmpty()) {
      return;
    }
    boolean wholeWindow = state.read(_ -> state.workloads.covers(windowNs));
    RebalanceRequest request =
        new RebalanceRequest(false, automatic.headroom(), automatic.windowSeconds());
    try {
      var _ = begin("automatic", plan(request, null, wholeWindow));
    } catch (ManagerException e) {
      LOG.warn("Automatic rebalancing has skipped a round: {}", e.getMessage());
    }
  }

  private RebalanceView plan(
      RebalanceRequest request, @Nullable String draining, boolean giveBack) {
    Rebalancer rebalancer = rebalancer(request.headroom());
    long windowNs = Workloads.windowNs(request.windowSeconds());
    if (!request.dryRun() && store.running().isPresent()) {
      throw ManagerException.inUse("A rebalancing is under way. See 'sarsen rebalance --status'.");
    }
    state.workloads.collect();
    state.sync.collect();
    Site site = state.read(_ -> new SiteSnapshot(state).take(windowNs, draining));
    double seconds = state.read(_ -> state.nowNs() - state.workloads.startOf(windowNs)) / 1e9;
    List<String> emulated =
        state.read(Inventory::pools).stream()
            .filter(pool -> pool.emulation() != null)
            .map(PoolRecord::name)
            .toList();
    Proposal proposal =
        draining == null ? rebalancer.propose(site, giveBack) : rebalancer.drain(site);
    List<RebalanceView.Pool> pools = new ArrayList<>();
    for (var pool : proposal.pools()) {
      boolean isEmulated = emulated.contains(pool.name());
      pools.add(
          new RebalanceView.Pool(
              pool.name(), pool.role().label(), isEmulated, pool.before(), pool.after()));
    }
    return new RebalanceView(
        proposal.problems().isEmpty(),
        rebalancer.headroom(),
        seconds,
        proposal.reasons(),
        proposal.steps(),
        pools,
        proposal.problems(),
        null);
  }

  private RebalanceView begin(String trigger, RebalanceView plan) {
    if (plan.moves().isEmpty()) {
      return plan;
    }
    Instant now = Instant.ofEpochSecond(TimeUnit.NANOSECONDS.toSeconds(state.nowNs()));
    return plan.withRun(store.begin(trigger, plan.reasons(), plan.moves(), now));
  }

  private void requireDrainable(String pool) {
    PoolStatus status = state.status(pool);
    if (status.state() == PoolStatus.State.DOWN) {
      throw ManagerException.unavailable(
          "Pool %s cannot be read: %s".formatted(pool, status.fault()));
    }
    for (DiskRecord disk : state.inventory.disksOn(pool)) {
      Moves.requireNotMoving(disk, "drain the pool");
    }
  }

  private static Rebalancer rebalancer(@Nullable Double headroom) {
    try {
      return new Rebalancer(requireNonNullElse(headroom, Rebalancer.DEFAULT_HEADROOM));
    } catch (IllegalArgumentException e) {
      throw ManagerException.invalid(String.valueOf(e.getMessage()));
    }
  }
}
