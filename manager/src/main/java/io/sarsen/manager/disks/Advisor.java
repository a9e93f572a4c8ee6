package io.sarsen.manager.disks;

import io.sarsen.manager.api.AdviceView;
import io.sarsen.manager.api.AdviceView.Option;
import io.sarsen.manager.api.ContractSpec;
import io.sarsen.manager.api.ContractView;
import io.sarsen.manager.api.DiskChange;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.TracePoll;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.control.Gateways;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.manager.state.Workloads;
import io.sarsen.planner.demand.DemandHistory;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.workload.Envelope;
import io.sarsen.scheduler.workload.TraceBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Answers questions about one disk's load. Any thread may call it. */
public final class Advisor {

  /** A burst of this many requests is modest at any rate. */
  private static final int MODEST_BURST = 16;

  private static final int MAX_ALTERNATIVES = 3;
  private static final int MAX_ID_LENGTH = 64;

  private final ManagerState state;
  private final Disks disks;
  private final Gateways gateways;

  public Advisor(ManagerState state, Disks disks, Gateways gateways) {
    this.state = state;
    this.disks = disks;
    this.gateways = gateways;
  }

  public AdviceView advise(String name, @Nullable Double windowSeconds) {
    long windowNs = Workloads.windowNs(windowSeconds);
    state.workloads.collect();
    Contract contract;
    List<Option> options;
    long requests;
    double seconds;
    synchronized (state) {
      DiskRecord disk = state.inventory.disk(name);
      contract = disk.contract();
      long fromNs = state.workloads.startOf(windowNs);
      DemandHistory history = state.workloads.of(disk);
      options = history.envelope(fromNs).map(found -> options(found, contract)).orElse(List.of());
      requests = history.requests(fromNs);
      long createdNs = TimeUnit.SECONDS.toNanos(disk.createdEpochSeconds());
      seconds = (state.nowNs() - Math.max(fromNs, createdNs)) / 1e9;
    }
    Option advised = options.isEmpty() ? null : options.getFirst();
    return new AdviceView(
        name,
        seconds,
        requests,
        ContractView.of(contract),
        advised,
        options.stream().skip(1).toList(),
        advised == null ? null : refusal(name, advised));
  }

  public TraceBuffer.Batch trace(String name, TracePoll poll) {
    if (poll.id() == null || poll.id().length() > MAX_ID_LENGTH) {
      throw ManagerException.invalid(
          "A recording needs an id of at most " + MAX_ID_LENGTH + " characters.");
    }
    return gateways.trace(state.disk(name), poll);
  }

  /**
   * First the lowest rate that works its burst off within the promised latency, or else within a
   * second; then each higher one that halves the burst.
   */
  private static List<Option> options(Envelope envelope, Contract contract) {
    double seconds = contract.hasLatency() ? contract.latencyNs() / 1e9 : 1;
    List<Option> options = new ArrayList<>();
    for (int step = 0; step < Envelope.RATES && options.size() <= MAX_ALTERNATIVES; step++) {
      double iops = Envelope.iops(step);
      double burst = Math.max(1, Math.ceil(envelope.burst(step)));
      double maxBurst =
          options.isEmpty()
              ? Math.clamp(iops * seconds, MODEST_BURST, Contract.MAX_BURST)
              : options.getLast().burst() / 2.0;
      if (burst <= maxBurst) {
        options.add(new Option(iops, envelope.ioSizeBytes(), (int) burst));
      }
    }
    return options;
  }

  private @Nullable String refusal(String name, Option option) {
    ContractSpec spec =
        new ContractSpec(
            option.iops(),
            null,
            (long) option.ioSizeBytes(),
            option.burst(),
            null,
            null,
            null,
            null,
            null);
    try {
      var _ = disks.change(name, new DiskChange(null, spec, null, /* dryRun= */ true));
      return null;
    } catch (ManagerException e) {
      return e.getMessage();
    }
  }
}
