package io.sarsen.planner.simulation;

import static java.util.Objects.requireNonNull;

import io.sarsen.admission.Admission;
import io.sarsen.admission.Decision;
import io.sarsen.admission.History;
import io.sarsen.admission.PoolState;
import io.sarsen.admission.Review;
import io.sarsen.admission.Tenant;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.meter.Measurement;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A simulated pool under admission control, which it calls as the live manager does. */
public final class ManagedPool {

  private static final String NAME = "simulated";
  private static final int QUEUE_DEPTH = 256;

  private record Entry(SimulatedDisk disk, History history) {}

  private final PoolSimulation simulation;
  private final Admission admission;
  private final long windowNs;
  private final Map<String, Entry> disks = new LinkedHashMap<>();

  /** Reviews come as often in a window of {@code windowNs} as they do in the live one. */
  public ManagedPool(PoolSimulation simulation, Admission admission, long windowNs) {
    this.simulation = simulation;
    this.admission = admission;
    this.windowNs = windowNs;
  }

  public PoolState state() {
    List<Tenant> tenants = new ArrayList<>();
    disks.forEach(
        (name, e) -> tenants.add(new Tenant(name, e.disk.contract(), e.disk.share(), e.history)));
    return new PoolState(NAME, simulation.profile(), tenants, simulation.nowNs());
  }

  /** Asks for a new disk, and starts its workload if it is admitted. */
  public Decision offer(String name, Contract contract, ArrivalSource workload) {
    Decision decision = admission.decide(state(), name, contract);
    if (decision instanceof Decision.Admitted admitted) {
      add(name, contract, workload, admitted.shares());
    }
    return decision;
  }

  /** Adds a disk whether or not it fits. */
  public void force(String name, Contract contract, ArrivalSource workload) {
    add(name, contract, workload, admission.force(state(), name, contract));
  }

  /** Deletes a disk, and reallocates its share. */
  public void remove(String name) {
    simulation.stop(requireNonNull(disks.remove(name)).disk);
    review();
  }

  /** Loses every measurement, as a power cut can. */
  public void forget() {
    disks.replaceAll((_, entry) -> new Entry(entry.disk, new History(windowNs)));
  }

  /** Runs the pool, with its reviews, and gives what each disk experienced meanwhile. */
  public Map<String, Measurement> run(long durationNs) {
    long intervalNs = windowNs / (History.DEFAULT_WINDOW_NS / Admission.REVIEW_INTERVAL_NS);
    long endNs = simulation.nowNs() + durationNs;
    Map<String, Measurement> totals = new LinkedHashMap<>();
    while (simulation.nowNs() < endNs) {
      long nowNs = Math.min(endNs, simulation.nowNs() + Math.max(1, intervalNs));
      simulation.runUntil(nowNs);
      disks.forEach(
          (name, entry) -> {
            Measurement measurement = entry.disk.take();
            entry.history.add(measurement, entry.disk.contract(), nowNs);
            totals.merge(name, measurement, Measurement::plus);
          });
      review();
    }
    return totals;
  }

  /** Reviews the pool now, and applies the shares. */
  public Review review() {
    Review review = admission.review(state());
    reserve(review.shares());
    return review;
  }

  private void add(
      String name, Contract contract, ArrivalSource workload, Map<String, Double> shares) {
    if (disks.containsKey(name)) {
      throw new IllegalArgumentException("there is already a disk " + name);
    }
    double share = requireNonNull(shares.get(name));
    SimulatedDisk disk = simulation.add(contract, share, workload, queueDepth(contract));
    disks.put(name, new Entry(disk, new History(windowNs)));
    reserve(shares);
  }

  /** Deep enough that the contract, and not the initiator, limits a burst. */
  static int queueDepth(Contract contract) {
    return Math.max(QUEUE_DEPTH, 2 * contract.burst());
  }

  private void reserve(Map<String, Double> shares) {
    shares.forEach(
        (name, share) -> {
          SimulatedDisk disk = requireNonNull(disks.get(name)).disk;
          simulation.change(disk, disk.contract(), share);
        });
  }
}
