package io.sarsen.scheduler;

/** The worst-case delay under Virtual Clock, which delay ratios are measured against. */
public final class DelayBound {

  private DelayBound() {}

  /**
   * Gopalan et al. 2006, equation 7, in pool time. The last term is the measured time that a
   * dispatched request can take, since an array holds many requests at once. The paper adds one
   * request to the burst; here the bucket has already counted the request itself.
   *
   * @param share the disk's share of the pool, above 0
   */
  public static double worstCaseNs(Contract contract, double share, PoolProfile pool) {
    return burstCostNs(contract, pool.cost()) / share + pool.dispatchedNs();
  }

  /** The share whose worst case is {@code boundNs}; infinite where no share would do. */
  public static double shareFor(Contract contract, double boundNs, PoolProfile pool) {
    double queueingNs = boundNs - pool.dispatchedNs();
    return queueingNs > 0
        ? burstCostNs(contract, pool.cost()) / queueingNs
        : Double.POSITIVE_INFINITY;
  }

  /** The share that the contract's rate alone takes. */
  public static double rateShare(Contract contract, CostModel cost) {
    return contract.iops() * cost.unitCostNs(contract.ioSizeBytes()) / 1e9;
  }

  /** The pool time of a full burst. */
  public static double burstCostNs(Contract contract, CostModel cost) {
    return contract.burst() * cost.unitCostNs(contract.ioSizeBytes());
  }
}
