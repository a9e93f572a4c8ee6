package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.PoolProfile;
import java.util.List;

/**
 * Delay distribution measurement (DDM), the default rule, which docs/internals/admission.md
 * explains. The disks that tolerate misses share one delay ratio, the highest that the pool has
 * room for. Each one's measured delay is then scaled up for the load that is not yet in the
 * measurements, and must stay within its promise.
 */
final class DdmRule {

  /** Covers the variation between windows that does not shrink with more samples. */
  private static final double BASE_MARGIN = 1.03;

  /** Misses come a burst at a time. This is the further margin where one such burst is allowed. */
  private static final double SAMPLING_MARGIN = 0.25;

  private static final double MIN_IDLE_SHARE = 1e-3;

  private final PoolProfile pool;
  private final List<TenantStatistics> disks;
  private final int applicant;
  private final long windowNs;

  /** Whether the pool has been measured well enough to forecast the applicant's percentile. */
  private final boolean applicantUsesCommonRatio;

  private final ShareCurve[] curves;

  /** The highest ratio that fits, and the shares at it. */
  private final double ratio;

  private final double[] shares;

  /** How much longer queues get when every disk that has not been measured uses its whole rate. */
  private final double growth;

  /** The bursts and the shares of the tenants that have not been measured. */
  private double unmeasuredBurstNs;

  private double unmeasuredShare;

  DdmRule(PoolProfile pool, List<TenantStatistics> disks, int applicant, long windowNs) {
    this.pool = pool;
    this.disks = disks;
    this.applicant = applicant;
    this.windowNs = windowNs;
    applicantUsesCommonRatio =
        applicant != Rule.NO_APPLICANT
            && TenantStatistics.supportsPercentile(
                disks.stream().filter(TenantStatistics::measured).toList(),
                disks.get(applicant).contract());
    curves = new ShareCurve[disks.size()];
    for (int i = 0; i < curves.length; i++) {
      ShareCurve curve = ShareCurve.of(disks.get(i).contract(), pool);
      curves[i] = usesCommonRatio(i) ? curve : curve.fixed();
    }
    ratio = ShareCurve.maxFittingRatio(curves);
    shares = ShareCurve.sharesAt(curves, ratio);
    double idle = 1;
    double idleAtFullRate = 1;
    for (int i = 0; i < shares.length; i++) {
      TenantStatistics disk = disks.get(i);
      idle -= disk.measured() ? disk.load() : 0;
      idleAtFullRate -= loadOf(disk);
      if (!disk.measured() && i != applicant && disk.contract().hasRate()) {
        unmeasuredBurstNs += burstNs(i);
        unmeasuredShare += shares[i];
      }
    }
    growth = Math.max(1, idle / Math.max(MIN_IDLE_SHARE, idleAtFullRate));
  }

  /**
   * What each disk needs. These fit the pool if and only if every forecast is within its promise.
   */
  double[] needs() {
    double latencyRatio = 0;
    for (int i = 0; i < shares.length; i++) {
      if (usesCommonRatio(i)) {
        latencyRatio =
            Math.max(
                latencyRatio, i == applicant ? applicantLatencyRatio() : tenantLatencyRatio(i));
      }
    }
    return ShareCurve.sharesAt(curves, ratio * latencyRatio);
  }

  /** Whether this disk is given the common ratio, and not its deterministic share. */
  private boolean usesCommonRatio(int disk) {
    return disk == applicant ? applicantUsesCommonRatio : disks.get(disk).usesMeasuredDelay();
  }

  /** The applicant's burst seldom meets a tenant's worst moment, so the two add in quadrature. */
  private double tenantLatencyRatio(int tenant) {
    TenantStatistics disk = disks.get(tenant);
    double applicantNs =
        applicant == Rule.NO_APPLICANT || !disks.get(applicant).contract().hasRate()
            ? 0
            : Math.max(0, burstNs(applicant) - behindNs(applicant, tenant));
    double delayNs = Math.hypot(disk.delayNs() * growth + unmeasuredBacklogNs(tenant), applicantNs);
    return latencyRatio(
        disk.contract(), delayNs, TenantStatistics.allowedMisses(disk.contract(), disk.recent()));
  }

  /**
   * The applicant is taken to send full bursts. It meets the worst delay of any disk that it does
   * not overtake, and gets the capacity that the disks ahead of it leave.
   */
  private double applicantLatencyRatio() {
    Contract contract = disks.get(applicant).contract();
    double left = 1;
    for (int i = 0; i < shares.length; i++) {
      left -= i == applicant ? 0 : loadOf(disks.get(i)) * leadOverApplicant(i);
    }
    double slowdown = 1 / Math.max(MIN_IDLE_SHARE, left);
    double othersNs = (double) pool.dispatchedNs(contract.percentile());
    for (int i = 0; i < shares.length; i++) {
      if (disks.get(i).measured()) {
        double seenNs = disks.get(i).delayNsAt(contract.percentile()) - behindNs(i, applicant);
        // A disk with the applicant's stamp offset already has the slowdown in its measurements.
        othersNs =
            Math.max(othersNs, seenNs * growth * (1 + leadOverApplicant(i) * (slowdown - 1)));
      }
    }
    double delayNs =
        Math.hypot(
            othersNs + unmeasuredBacklogNs(applicant) * slowdown, burstNs(applicant) * slowdown);
    double requests = contract.iops() * windowNs / 1e9;
    return latencyRatio(contract, delayNs, Math.max(1, requests * contract.allowedMissShare()));
  }

  /** For how much of the applicant's latency this disk's later requests still overtake it. */
  private double leadOverApplicant(int disk) {
    double leadNs =
        disks.get(disk).contract().hasLatency() ? behindNs(applicant, disk) : stampNs(applicant);
    return Math.min(1, leadNs / disks.get(applicant).contract().latencyNs());
  }

  /** A forecast delay with its margin, as a fraction of the promised latency. */
  private static double latencyRatio(Contract contract, double delayNs, double allowedMisses) {
    double margin = BASE_MARGIN + SAMPLING_MARGIN / Math.sqrt(allowedMisses / contract.burst());
    return margin * delayNs / contract.latencyNs();
  }

  /** The work that can come ahead of this disk if all unmeasured tenants burst at once. */
  private double unmeasuredBacklogNs(int disk) {
    return Math.min(unmeasuredBurstNs, unmeasuredShare * stampNs(disk));
  }

  private double loadOf(TenantStatistics disk) {
    return disk.measured() ? disk.load() : DelayBound.rateShare(disk.contract(), pool.cost());
  }

  /** How much later one disk's stamps lie than another's for the same arrival; 0 if they do not. */
  private double behindNs(int disk, int other) {
    return Math.max(0, stampNs(disk) - stampNs(other));
  }

  private double stampNs(int disk) {
    return burstNs(disk) / shares[disk];
  }

  private double burstNs(int disk) {
    return DelayBound.burstCostNs(disks.get(disk).contract(), pool.cost());
  }
}
