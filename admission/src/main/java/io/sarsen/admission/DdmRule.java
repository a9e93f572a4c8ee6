package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.PoolProfile;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Delay distribution measurement (DDM), the default rule, which docs/internals/admission.md
 * explains. The disks that tolerate misses share one delay ratio, the highest that the pool has
 * room for. Each one's measured delay is then raised for the load that is not yet in the
 * measurements, and must stay within its promise.
 */
final class DdmRule {

  /** Covers the variation between windows that does not shrink with more samples. */
  private static final double BASE_MARGIN = 1.03;

  /**
   * Misses come a burst at a time. This is the further margin where one such burst is allowed. It
   * grows no more below that, where one collision of bursts breaks the promise anyway.
   */
  private static final double SAMPLING_MARGIN = 1.0;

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

  /** How much longer queues get when every unmeasured tenant uses its whole rate. */
  private final double growth;

  /** The applicant's rate, as a fraction of the idle time that the tenants leave. */
  private final double applicantLoad;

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
      idleAtFullRate -= i == applicant ? 0 : loadOf(disk);
      if (!disk.measured() && i != applicant && disk.contract().hasRate()) {
        unmeasuredBurstNs += burstNs(i);
        unmeasuredShare += shares[i];
      }
    }
    idleAtFullRate = Math.max(MIN_IDLE_SHARE, idleAtFullRate);
    growth = Math.max(1, idle / idleAtFullRate);
    applicantLoad =
        applicant == Rule.NO_APPLICANT
            ? 0
            : Math.min(1 - MIN_IDLE_SHARE, loadOf(disks.get(applicant)) / idleAtFullRate);
  }

  /**
   * What each disk needs. These fit the pool if and only if every forecast is within its promise.
   */
  double[] needs() {
    BurstWait burstWait = applicantLoad > 0 ? burstWait() : null;
    double latencyRatio = 0;
    for (int i = 0; i < shares.length; i++) {
      if (usesCommonRatio(i)) {
        double delayNs =
            i == applicant && burstWait != null
                ? applicantDelayNs(burstWait)
                : tenantDelayNs(i, burstWait);
        latencyRatio = Math.max(latencyRatio, delayNs / disks.get(i).contract().latencyNs());
      }
    }
    return ShareCurve.sharesAt(curves, ratio * latencyRatio);
  }

  /** Whether this disk is given the common ratio, and not its deterministic share. */
  private boolean usesCommonRatio(int disk) {
    return disk == applicant ? applicantUsesCommonRatio : disks.get(disk).usesMeasuredDelay();
  }

  private BurstWait burstWait() {
    List<BurstWait.Source> sources = new ArrayList<>();
    double maxLatencyNs = 0;
    for (int i = 0; i < shares.length; i++) {
      TenantStatistics disk = disks.get(i);
      maxLatencyNs = Math.max(maxLatencyNs, (double) disk.contract().latencyNs());
      if (disk.measured()) {
        sources.add(new BurstWait.Source(disk.tail().get(), disk.load(), behindNs(i, applicant)));
      }
    }
    return new BurstWait(sources, burstNs(applicant), 2 * maxLatencyNs);
  }

  /** A tenant's measured delay with its margin, and what the applicant's bursts would add to it. */
  private double tenantDelayNs(int tenant, @Nullable BurstWait burstWait) {
    TenantStatistics disk = disks.get(tenant);
    Contract contract = disk.contract();
    double delayNs = disk.delayNs();
    double addedNs = 0;
    if (burstWait != null) {
      double nowNs = History.delayNs(disk.typical(), contract.percentile());
      double behindNs =
          burstWait.delayBehindNs(
              disk.tail().get(),
              contract.allowedMissShare(),
              nowNs,
              applicantLoad,
              behindNs(applicant, tenant));
      addedNs = behindNs - nowNs;
      delayNs /= 1 - applicantLoad * lead(applicant, tenant);
    }
    double allowedMisses = TenantStatistics.allowedMisses(contract, disk.typical());
    return withMargin(tenant, delayNs * growth, allowedMisses)
        + addedNs * growth
        + unmeasuredBacklogNs(tenant);
  }

  /**
   * The applicant is taken to send full bursts, and gets the capacity that the disks ahead of it
   * leave. It fares no better than any disk that it does not overtake.
   */
  private double applicantDelayNs(BurstWait burstWait) {
    Contract contract = disks.get(applicant).contract();
    double left = 1;
    for (int i = 0; i < shares.length; i++) {
      left -= i == applicant ? 0 : loadOf(disks.get(i)) * lead(i, applicant);
    }
    double slowdown = 1 / Math.max(MIN_IDLE_SHARE, left);
    double othersNs = (double) pool.dispatchedNs(contract.percentile());
    double baseNs = othersNs;
    for (int i = 0; i < shares.length; i++) {
      TenantStatistics disk = disks.get(i);
      if (disk.measured()) {
        double seenNs = disk.delayNsAt(contract.percentile()) - behindNs(i, applicant);
        // A disk with the applicant's stamp offset already has the slowdown in its measurements.
        othersNs = Math.max(othersNs, seenNs * growth * (1 + lead(i, applicant) * (slowdown - 1)));
        baseNs = Math.min(baseNs, disk.tail().get().baseNs());
      }
    }
    double requests = contract.iops() * windowNs / 1e9;
    double allowedMisses = Math.max(1, requests * contract.allowedMissShare());
    double burstNs = burstNs(applicant);
    double waitNs = burstWait.waitNs(contract.allowedMissShare());
    waitNs += Math.max(0, waitNs - burstNs) * (growth - 1);
    return withMargin(applicant, Math.max(othersNs, baseNs + waitNs * slowdown), allowedMisses)
        + unmeasuredBacklogNs(applicant) * slowdown;
  }

  /** For how much of a disk's latency the later requests of {@code other} still overtake it. */
  private double lead(int other, int disk) {
    double leadNs =
        disks.get(other).contract().hasLatency() ? behindNs(disk, other) : stampNs(disk);
    return Math.min(1, leadNs / disks.get(disk).contract().latencyNs());
  }

  /**
   * Chance decides which bursts coincide, but a disk's own burst takes no longer than its bucket
   * allows. So the margin applies to the part of a delay that lies beyond that.
   */
  private double withMargin(int disk, double delayNs, double allowedMisses) {
    double allowedBursts = allowedMisses / disks.get(disk).contract().burst();
    double margin = BASE_MARGIN + SAMPLING_MARGIN / Math.sqrt(Math.max(1, allowedBursts));
    return delayNs + Math.max(0, delayNs - burstNs(disk)) * (margin - 1);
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
