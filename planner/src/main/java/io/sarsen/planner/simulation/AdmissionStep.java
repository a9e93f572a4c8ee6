package io.sarsen.planner.simulation;

import static java.util.Objects.requireNonNull;

import io.sarsen.admission.Review;
import io.sarsen.admission.Tenant;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.meter.Measurement;
import java.util.List;
import java.util.Map;

/**
 * What happened between one disk's arrival and the next.
 *
 * @param worstMissRatio the highest misses / allowed misses of any disk in this step
 * @param brokenPromises how many disks had more misses in this step than they are allowed
 * @param worstDelayShare the highest delay at its percentile / promised latency of any disk
 * @param delayRatio delay / worst-case delay over all disks, at the newest one's percentile
 * @param inContractShare the share of all requests that were in contract on arrival
 * @param allRequestsMs the latency of all requests, in contract or not, at that percentile
 * @param neededShare how much of the pool the rule estimated that the disks need at the end of the
 *     step
 */
public record AdmissionStep(
    int disks,
    double worstMissRatio,
    int brokenPromises,
    double worstDelayShare,
    double delayRatio,
    double inContractShare,
    double allRequestsMs,
    double neededShare,
    double deterministicShare) {

  /** Stands for the infinite share of a promise that none would keep, which JSON cannot hold. */
  private static final double MAX_SHARE = 1000;

  static AdmissionStep of(List<Tenant> tenants, Map<String, Measurement> measured, Review review) {
    double missRatio = 0;
    int broken = 0;
    double delayShare = 0;
    Measurement all = Measurement.NONE;
    for (Tenant tenant : tenants) {
      Contract contract = tenant.contract();
      Measurement own = requireNonNull(measured.get(tenant.name()));
      all = all.plus(own);
      if (contract.hasLatency()) {
        double delayNs = 1e3 * own.inContractMicros().percentile(contract.percentile());
        missRatio = Math.max(missRatio, missRatio(contract, own));
        broken += missRatio(contract, own) > 1 ? 1 : 0;
        delayShare = Math.max(delayShare, delayNs / contract.latencyNs());
      }
    }
    double percentile = tenants.getLast().contract().percentile();
    return new AdmissionStep(
        tenants.size(),
        missRatio,
        broken,
        delayShare,
        all.ratioAt(percentile),
        (double) all.get(Counter.IN_CONTRACT_ON_ARRIVAL) / Math.max(1, all.get(Counter.REQUESTS)),
        all.allMicros().percentile(percentile) / 1e3,
        Math.min(MAX_SHARE, review.neededShare()),
        Math.min(MAX_SHARE, review.deterministicShare()));
  }

  /**
   * Misses / allowed misses, which is above 1 exactly when the promise was broken. Where not even
   * half a miss is allowed, as at percentile 100, each one counts 2.
   */
  public static double missRatio(Contract contract, Measurement measurement) {
    double allowed = measurement.get(Counter.IN_CONTRACT) * contract.allowedMissShare();
    return measurement.get(Counter.MISSES) / Math.max(0.5, allowed);
  }
}
