package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.PoolProfile;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * The room that a pool of several devices must keep for requests that fall on them unevenly.
 *
 * <p>Below percentile 100, a disk's share counts on its requests spreading over the devices. Random
 * addresses do so only on average, and shares that fill the pool leave no time for the difference.
 * It grows as the square root of the load, so one reserve serves all disks. The delays of a
 * measured disk show its imbalance already, so its load is left out here.
 */
final class Imbalance {
  /**
   * A disk whose promise the imbalance endangers.
   *
   * @param share how much more of the pool would have to be free
   */
  record Shortfall(int disk, double share) {}

  /** A pool's rating is about this much of what its devices could do if none ever ran dry. */
  private static final double RATED_UTILIZATION = 0.9;

  /**
   * Only the end of a burst is late, so few standard deviations do: 1.4 at 99%, and 2.1 at 99.9%.
   */
  private static final double BURST_DEVIATIONS = 0.6;

  private final PoolProfile pool;

  /** The shares of the disks with a latency. Those with only a rate can be put off. */
  private double shares;

  private double rates;

  /** The variance of the work that these bring to one device, for each unit of time. */
  private double shareVarianceNs;

  private double rateVarianceNs;

  private Imbalance(PoolProfile pool) {
    this.pool = pool;
  }

  /** The worst shortfall, if each disk held what it {@code needs} and used all of it. */
  static Optional<Shortfall> of(
      PoolProfile pool, List<TenantStatistics> disks, double[] needs, Rule rule) {
    Imbalance imbalance = new Imbalance(pool);
    for (int i = 0; i < needs.length; i++) {
      if (rule == Rule.DETERMINISTIC || !disks.get(i).usesMeasuredDelay()) {
        imbalance.add(disks.get(i).contract(), needs[i]);
      }
    }
    return IntStream.range(0, needs.length)
        .filter(i -> TenantStatistics.isStatistical(disks.get(i).contract()))
        .mapToObj(i -> new Shortfall(i, imbalance.missingShare(disks.get(i).contract())))
        .filter(shortfall -> shortfall.share > 0)
        .max(Comparator.comparingDouble(Shortfall::share));
  }

  private void add(Contract contract, double need) {
    CostModel cost = pool.cost().under(contract);
    int size = contract.ioSizeBytes();
    // This is 0 for a request that is striped over all devices, as on a pool of one.
    double varianceNs = Math.max(0, cost.unitDeviceCostNs(size) - cost.unitCostNs(size));
    double rate = DelayBound.rateShare(contract, pool.cost());
    double share = contract.hasLatency() ? need : 0;
    shares += share;
    rates += rate;
    shareVarianceNs += share * varianceNs;
    rateVarianceNs += rate * varianceNs;
  }

  /**
   * A request waits for the bursts that coincide on its device, and for the queue that the rates
   * keep there (Kingman's bound). Half of the devices' own delay is the chance of such a queue.
   */
  private double missingShare(Contract contract) {
    double dispatchedNs = (double) pool.dispatchedNs(contract);
    double queueingNs = Math.max(1, contract.latencyNs() - dispatchedNs);
    double tail = -Math.log(contract.allowedMissShare()) / 2;
    double burstsNs = BURST_DEVIATIONS * tail * Math.sqrt(shareVarianceNs * queueingNs);
    double standingNs = tail * rateVarianceNs / (1 - RATED_UTILIZATION * Math.min(1, rates));
    return shares - 1 + (burstsNs + standingNs - dispatchedNs / 2) / queueingNs;
  }
}
