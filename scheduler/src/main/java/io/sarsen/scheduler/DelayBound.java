package io.sarsen.scheduler;

/** The worst-case delay under Virtual Clock, which delay ratios are measured against. */
public final class DelayBound {

  /** Random addresses put more than this many standard deviations on a device once in 30,000. */
  private static final double DEVIATIONS = 4;

  private DelayBound() {}

  /**
   * Gopalan et al. 2006, equation 7, in pool time. The last term is the measured time that a
   * dispatched request can take, since an array holds many requests at once. The paper adds one
   * request to the burst; here the bucket has already counted the request itself.
   *
   * @param share the disk's share of the pool, above 0
   */
  public static double worstCaseNs(Contract contract, double share, PoolProfile pool) {
    return burstCostNs(contract, pool.cost()) / share + pool.dispatchedNs(contract);
  }

  /** The share whose worst case is {@code boundNs}; infinite where no share would do. */
  public static double shareFor(Contract contract, double boundNs, PoolProfile pool) {
    double queueingNs = boundNs - pool.dispatchedNs(contract);
    return queueingNs > 0
        ? burstCostNs(contract, pool.cost()) / queueingNs
        : Double.POSITIVE_INFINITY;
  }

  /** The share that the contract's rate alone takes. */
  public static double rateShare(Contract contract, CostModel cost) {
    return contract.iops() * cost.under(contract).unitCostNs(contract.ioSizeBytes()) / 1e9;
  }

  /** The pool time of a full burst. A deterministic promise has to count on its busiest device. */
  public static double burstCostNs(Contract contract, CostModel poolCost) {
    CostModel cost = poolCost.under(contract);
    double evenNs = contract.burst() * cost.unitCostNs(contract.ioSizeBytes());
    return contract.deterministic() && cost.devices() > 1
        ? Math.max(
            evenNs, deviceBurst(contract, cost) * cost.unitDeviceCostNs(contract.ioSizeBytes()))
        : evenNs;
  }

  /**
   * How many requests of a deterministic contract may wait for one device: as much of a burst as
   * chance or a sequential run can put there, and the backlog of such a run at the full rate.
   */
  private static double deviceBurst(Contract contract, CostModel cost) {
    int size = contract.ioSizeBytes();
    double run = cost.runLength(size);
    double mean = contract.burst() * cost.unitCostNs(size) / cost.unitDeviceCostNs(size);
    double ofBurst = Math.min(contract.burst(), mean + Math.max(run, DEVIATIONS * Math.sqrt(mean)));
    double perLatency = contract.iops() * contract.latencyNs() / 1e9;
    return Math.max(ofBurst, run / (1 + (run - 1) / perLatency));
  }
}
