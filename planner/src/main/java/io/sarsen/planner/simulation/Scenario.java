package io.sarsen.planner.simulation;

import io.sarsen.admission.History;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.pool.Stamping;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.LongFunction;
import java.util.function.ToDoubleBiFunction;

/**
 * A pool, and the disks that come to it one at a time.
 *
 * @param server makes the pool from a seed
 * @param offers the kinds of disk, which take turns
 * @param stepNs the time between two arrivals, and the length of the measurement window
 */
public record Scenario(
    LongFunction<PoolModel> server,
    List<DiskTemplate> offers,
    long stepNs,
    Stamping stamping,
    long seed) {

  public static final int MAX_DISKS = 1000;

  /** The requests that a whole run may take before its steps are shortened. */
  private static final double REQUEST_BUDGET = 30e6;

  private static final double MIN_REQUESTS = 4000;
  private static final double MIN_ALLOWED_MISSES = 8;

  public Scenario {
    offers = List.copyOf(offers);
    if (offers.isEmpty() || !offers.stream().allMatch(offer -> offer.contract().hasRate())) {
      throw new IllegalArgumentException("a scenario needs disks, each with a rate");
    }
  }

  /**
   * Steps of ten minutes, as the live window. On a fast pool, which would take long to simulate,
   * they are shorter, but long enough for each disk to measure its percentile.
   */
  public static Scenario of(LongFunction<PoolModel> server, List<DiskTemplate> offers, long seed) {
    long stepNs = History.DEFAULT_WINDOW_NS;
    Scenario full = new Scenario(server, offers, stepNs, Stamping.LEVELLED, seed);
    double iops = offers.stream().mapToDouble(o -> o.contract().iops()).average().orElseThrow();
    double disks = Math.max(1, full.maxDisks());
    double seconds = REQUEST_BUDGET / (iops * disks * disks / 2);
    for (DiskTemplate offer : offers) {
      Contract contract = offer.contract();
      double requests = Math.max(MIN_REQUESTS, 100.0 * contract.burst());
      if (contract.percentile() < 100) {
        requests = Math.max(requests, MIN_ALLOWED_MISSES / contract.allowedMissShare());
      }
      seconds = Math.max(seconds, requests / contract.iops());
    }
    return full.withStepNs(Math.min(stepNs, (long) (Math.ceil(seconds) * 1e9)));
  }

  public Scenario withStepNs(long stepNs) {
    return new Scenario(server, offers, stepNs, stamping, seed);
  }

  public Scenario withStamping(Stamping stamping) {
    return new Scenario(server, offers, stepNs, stamping, seed);
  }

  /** The template of the disk with this index, from 0. */
  public DiskTemplate offer(int index) {
    return offers.get(index % offers.size());
  }

  /** That disk's workload. It depends on the seed and the index alone, whatever the rule. */
  public ArrivalSource workload(int index) {
    long own = new SplittableRandom(seed).nextLong() + index;
    return offer(index).workload().apply(new SplittableRandom(own).nextLong());
  }

  /** How many disks it takes for their rates to fill the pool, and at most {@link #MAX_DISKS}. */
  public int maxDisks() {
    return disksByRate(1);
  }

  /** How many disks, in their order, have rates that take at most {@code room} of the pool. */
  int disksByRate(double room) {
    return disksWithin(room, (contract, pool) -> DelayBound.rateShare(contract, pool.cost()));
  }

  /** How many disks, in their order, have shares that sum to at most {@code room}. */
  int disksWithin(double room, ToDoubleBiFunction<Contract, PoolProfile> shareOf) {
    PoolProfile pool = server.apply(seed).profile();
    double share = 0;
    for (int disks = 0; disks < MAX_DISKS; disks++) {
      share += shareOf.applyAsDouble(offer(disks).contract(), pool);
      if (share > room + 1e-9) {
        return disks;
      }
    }
    return MAX_DISKS;
  }
}
