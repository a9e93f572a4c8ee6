package io.sarsen.manager.disks;

import io.sarsen.admission.PoolState;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.control.ContractView;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.TracePoll;
import io.sarsen.domain.coverage.Coverage;
import io.sarsen.manager.api.AdviceRequest;
import io.sarsen.manager.api.AdviceView;
import io.sarsen.manager.api.AdviceView.Option;
import io.sarsen.manager.api.ContractSpec;
import io.sarsen.manager.api.DiskChange;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.manager.state.Workloads;
import io.sarsen.planner.analysis.ContractFitter;
import io.sarsen.planner.analysis.SuggestedContract;
import io.sarsen.planner.demand.DemandHistory;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.workload.TraceBuffer;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Answers questions about one disk's load. Any thread may call it. */
public final class Advisor {

  private static final int MAX_ID_LENGTH = 64;

  /** What is known of a disk's load over a window. */
  private record Load(
      DiskRecord disk, PoolProfile pool, List<Coverage> periods, long requests, double seconds) {}

  private final ManagerState state;
  private final Disks disks;
  private final Gateways gateways;

  public Advisor(ManagerState state, Disks disks, Gateways gateways) {
    this.state = state;
    this.disks = disks;
    this.gateways = gateways;
  }

  public AdviceView advise(String name, AdviceRequest request) {
    long windowNs = Workloads.windowNs(request.windowSeconds());
    Double latencyMs = request.latencyMs();
    if (latencyMs != null && !(latencyMs > 0 && latencyMs * 1e6 <= Contract.MAX_LATENCY_NS)) {
      throw ManagerException.invalid("--latency must be above 0, and at most 60s.");
    }
    state.workloads.collect();
    Load load = state.read(inventory -> loadOf(inventory.disk(name), windowNs));
    DiskRecord disk = load.disk();
    Coverage coverage = load.periods().stream().reduce(Coverage.NONE, Coverage::plus);
    Contract column = disk.columnContract();
    if (latencyMs != null) {
      column = column.withLimitIops(0).withIops(1).withLatencyNs(Math.round(latencyMs * 1e6));
    }
    SuggestedContract fit = new ContractFitter(coverage).advise(column, disk.width(), load.pool());
    Option advised = fit == null ? null : new Option(fit.iops(), fit.ioSizeBytes(), fit.burst());
    return new AdviceView(
        name,
        load.seconds(),
        load.requests(),
        coverage.requests(),
        ContractView.of(disk.contract()),
        advised,
        fit == null ? null : fit.inContractShare(),
        List.of(),
        advised == null ? null : refusal(name, advised, latencyMs));
  }

  public TraceBuffer.Batch trace(String name, TracePoll poll) {
    if (poll.id() == null || poll.id().length() > MAX_ID_LENGTH) {
      throw ManagerException.invalid(
          "A recording needs an id of at most " + MAX_ID_LENGTH + " characters.");
    }
    return gateways.trace(state.disk(name), poll);
  }

  private Load loadOf(DiskRecord disk, long windowNs) {
    long fromNs = state.workloads.startOf(windowNs);
    DemandHistory history = state.workloads.of(disk);
    long createdNs = TimeUnit.SECONDS.toNanos(disk.identity().createdSeconds());
    long nowNs = state.nowNs();
    double seconds = (nowNs - (createdNs > nowNs ? fromNs : Math.max(fromNs, createdNs))) / 1e9;
    return new Load(
        disk, slowestPool(disk), history.coverage(fromNs), history.requests(fromNs), seconds);
  }

  /** Returns the pool of which a contract takes the most, or throws if none is in service. */
  private PoolProfile slowestPool(DiskRecord disk) {
    return disk.pools().stream()
        .flatMap(pool -> state.poolState(pool).stream())
        .map(PoolState::profile)
        .min(Comparator.comparingDouble(profile -> profile.cost().capacityIops()))
        .orElseGet(() -> state.servingPoolState(disk.pools().getFirst()).profile());
  }

  private @Nullable String refusal(String name, Option option, @Nullable Double latencyMs) {
    ContractSpec spec =
        new ContractSpec(
            option.iops(),
            null,
            (long) option.ioSizeBytes(),
            option.burst(),
            latencyMs,
            null,
            null,
            null,
            null);
    try {
      var _ = disks.change(name, new DiskChange(null, spec, null, /* dryRun= */ true, null, null));
      return null;
    } catch (ManagerException e) {
      return e.getMessage();
    } catch (IllegalArgumentException e) {
      // The advised rate is above the limit that the disk has.
      return "Refused: " + e.getMessage() + ". Raise --limit too.";
    }
  }
}
