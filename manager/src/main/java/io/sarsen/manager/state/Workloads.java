package io.sarsen.manager.state;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.planner.demand.Contention;
import io.sarsen.planner.demand.Demand;
import io.sarsen.planner.demand.DemandHistory;
import io.sarsen.planner.performance.Requests;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.workload.Activity;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Each disk's workload over the last day, as reported to this manager. The manager's lock guards
 * it.
 */
public final class Workloads {

  /** The clock counts as set once it has gained or lost this much at a stroke. */
  private static final long MIN_CLOCK_STEP_NS = 60_000_000_000L;

  private final ManagerState state;
  private final Gateways gateways;
  private final Map<String, DemandHistory> byNaa = new HashMap<>();

  /** Keeps collections in order. It is never taken while the manager's lock is held. */
  private final Object collecting = new Object();

  private long measuredFromNs;
  private long clockOffsetNs;
  private boolean periodSpansStep;

  Workloads(ManagerState state, Gateways gateways) {
    this.state = state;
    this.gateways = gateways;
    measuredFromNs = state.nowNs();
    clockOffsetNs = measuredFromNs - state.monotonicNs();
  }

  /** Returns the window that an admin gave, or else all that is kept. */
  public static long windowNs(@Nullable Double seconds) {
    double nanos = requireNonNullElse(seconds, DemandHistory.RETENTION_NS / 1e9) * 1e9;
    if (!(nanos >= 1e9 && nanos <= DemandHistory.RETENTION_NS)) {
      throw ManagerException.invalid("--window must be from 1s to 24h.");
    }
    return (long) nanos;
  }

  /** Ends the gateways' period of measurement. The caller does not hold the manager's lock. */
  public void collect() {
    synchronized (collecting) {
      List<Gateways.WorkloadReport> reports = gateways.takeWorkloads();
      state.update(() -> record(reports));
    }
  }

  private void record(List<Gateways.WorkloadReport> reports) {
    followClock();
    if (periodSpansStep) {
      periodSpansStep = false;
      return;
    }
    for (Gateways.WorkloadReport report : reports) {
      Activity activity = Activity.decode(report.activity());
      byNaa.computeIfAbsent(report.naa(), _ -> new DemandHistory()).add(activity);
      measuredFromNs = Math.min(measuredFromNs, activity.summary().phases().startNs());
    }
    byNaa
        .keySet()
        .retainAll(
            state.inventory.disks().stream().map(DiskRecord::naa).collect(Collectors.toSet()));
  }

  /** Keeps what is measured from now on apart. The caller does not hold the manager's lock. */
  public void startNewPeriod() {
    collect();
    state.update(() -> byNaa.values().forEach(DemandHistory::startNewPeriod));
  }

  /** Returns where a window starts, or where the measurements do if they are younger. */
  public long startOf(long windowNs) {
    followClock();
    return Math.max(measuredFromNs, state.nowNs() - windowNs);
  }

  public boolean covers(long windowNs) {
    followClock();
    return state.nowNs() - measuredFromNs >= windowNs;
  }

  public DemandHistory of(DiskRecord disk) {
    return requireNonNullElse(byNaa.get(disk.naa()), new DemandHistory());
  }

  /** Returns the load that a disk puts on each of its pools. */
  public Demand columnDemand(DiskRecord disk, long windowNs) {
    long fromNs = startOf(windowNs);
    return of(disk).demand(fromNs, state.nowNs()).times(1.0 / disk.width());
  }

  /**
   * Estimates a new column's load: its contract's rate, at the hours of the disk that it is like or
   * else at all hours. With no rate, it is the load of that disk.
   */
  public Demand expectedOf(Contract contract, @Nullable String like) {
    Demand model =
        like == null
            ? Demand.IDLE
            : columnDemand(state.inventory.disk(like), DemandHistory.RETENTION_NS);
    if (!contract.hasRate() && model.iops() > 0) {
      return model;
    }
    Requests reads = Requests.random(Op.READ, Math.max(1, contract.iops()), contract.ioSizeBytes());
    return new Demand(List.of(reads), model.phases());
  }

  /** Returns the {@link Contention} that a newcomer adds to a pool; 0 with no measured load. */
  public double crowding(String pool, CostModel cost, Demand newcomer) {
    List<Demand> present =
        state.inventory.disksOn(pool).stream()
            .map(disk -> columnDemand(disk, DemandHistory.RETENTION_NS))
            .filter(demand -> demand.iops() > 0)
            .toList();
    return present.isEmpty()
        ? 0
        : Math.max(
            0, Contention.of(cost, present, newcomer) - Contention.of(cost, List.of(), newcomer));
  }

  /**
   * Starts anew when the clock has been set. A step ahead would pass for a time without load, and
   * after a step back the old periods would lie in the future.
   */
  private void followClock() {
    long offsetNs = state.nowNs() - state.monotonicNs();
    if (Math.abs(offsetNs - clockOffsetNs) >= MIN_CLOCK_STEP_NS) {
      byNaa.clear();
      measuredFromNs = state.nowNs();
      periodSpansStep = true;
    }
    clockOffsetNs = offsetNs;
  }
}
