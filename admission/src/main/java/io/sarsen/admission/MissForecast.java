package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.PoolProfile;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntPredicate;

/**
 * How many of each disk's requests would take longer than a given time, if one observed span came
 * again with the load that it did not have: that of the applicant and of the unmeasured disks.
 */
final class MissForecast {

  private static final double MIN_IDLE_SHARE = 1e-3;

  private final PoolProfile pool;
  private final List<TenantStatistics> disks;
  private final double[] shares;
  private final int applicant;
  private final Observation[] observed;

  /** How much longer queues get when every unmeasured tenant uses its whole rate. */
  private final double growth;

  /** The applicant's rate, as a fraction of the idle time that the tenants leave. */
  private final double applicantLoad;

  /** How much longer the applicant's requests take for those that overtake them. */
  private final double applicantSlowdown;

  private final BurstWait burstWait;

  /** The delay of a request that meets no queue. */
  private double baseNs;

  /** The bursts and the shares of the tenants that have not been measured. */
  private double unmeasuredBurstNs;

  private double unmeasuredShare;

  MissForecast(
      PoolProfile pool,
      List<TenantStatistics> disks,
      double[] shares,
      int applicant,
      Observation.Span span) {
    this.pool = pool;
    this.disks = disks;
    this.shares = shares;
    this.applicant = applicant;
    observed = new Observation[shares.length];
    baseNs = hasApplicant() ? (double) pool.dispatchedNs(contract(applicant)) : 0;
    double idle = 1;
    double idleAtFullRate = 1;
    double leftForApplicant = 1;
    for (int i = 0; i < shares.length; i++) {
      TenantStatistics disk = disks.get(i);
      observed[i] = disk.measured() ? disk.observed().apply(span) : Observation.NONE;
      if (i == applicant) {
        continue;
      }
      idle -= disk.load();
      idleAtFullRate -= loadOf(i);
      leftForApplicant -= hasApplicant() ? loadOf(i) * lead(i, applicant) : 0;
      if (observed[i].delays().size() > 0) {
        baseNs = Math.min(baseNs, observed[i].delays().baseNs());
      } else if (!disk.measured() && disk.contract().hasRate()) {
        unmeasuredBurstNs += burstNs(i);
        unmeasuredShare += shares[i];
      }
    }
    idleAtFullRate = Math.max(MIN_IDLE_SHARE, idleAtFullRate);
    growth = Math.max(1, idle / idleAtFullRate);
    applicantLoad =
        hasApplicant() ? Math.min(1 - MIN_IDLE_SHARE, loadOf(applicant) / idleAtFullRate) : 0;
    applicantSlowdown = 1 / Math.max(MIN_IDLE_SHARE, leftForApplicant);
    burstWait = hasApplicant() ? burstWaitBehind(_ -> true) : BurstWait.NONE;
  }

  /** How many in-contract requests the disk sends in a nanosecond. */
  double requestsPerNs(int disk) {
    return disk == applicant ? contract(disk).iops() / 1e9 : observed[disk].requestsPerNs();
  }

  /**
   * The fraction of a disk's requests that take longer than {@code delayNs}. The applicant is taken
   * to send its whole rate in full bursts.
   *
   * @param margin multiplies the part of each delay that lies beyond the disk's own burst, which
   *     takes no longer than its bucket allows
   */
  double exceeding(int disk, double delayNs, double margin) {
    double slowdown = disk == applicant ? applicantSlowdown : 1;
    double ownNs = shrinkBeyondBurst(disk, delayNs - unmeasuredBacklogNs(disk) * slowdown, margin);
    if (disk == applicant) {
      return burstWait.exceeding(shrinkBeyondBurst(disk, (ownNs - baseNs) / slowdown, growth));
    }
    double overtaken = hasApplicant() ? applicantLoad * lead(applicant, disk) : 0;
    return burstWait.exceedingBehind(
        observed[disk].delays(),
        ownNs * (1 - overtaken) / growth,
        applicantLoad,
        hasApplicant() ? behindNs(applicant, disk) : 0);
  }

  /**
   * The applicant's delay at its percentile if all its peers gave way to it. It fares no better
   * than any other disk that it does not overtake.
   */
  double applicantDelayNs(IntPredicate isPeer) {
    double fraction = contract(applicant).allowedMissShare();
    double delayNs = (double) pool.dispatchedNs(contract(applicant));
    for (int i = 0; i < shares.length; i++) {
      if (disks.get(i).measured() && !isPeer.test(i)) {
        double seenNs = observed[i].delays().exceededByNs(fraction) - behindNs(i, applicant);
        // A disk with the applicant's stamp offset already has the slowdown in its measurements.
        double slowdown = 1 + lead(i, applicant) * (applicantSlowdown - 1);
        delayNs = Math.max(delayNs, seenNs * growth * slowdown);
      }
    }
    double waitNs = burstWaitBehind(isPeer.negate()).waitNs(fraction);
    waitNs += Math.max(0, waitNs - burstNs(applicant)) * (growth - 1);
    return Math.max(delayNs, baseNs + waitNs * applicantSlowdown)
        + unmeasuredBacklogNs(applicant) * applicantSlowdown;
  }

  private BurstWait burstWaitBehind(IntPredicate which) {
    List<BurstWait.Source> sources = new ArrayList<>();
    double maxLatencyNs = 0;
    for (int i = 0; i < shares.length; i++) {
      maxLatencyNs = Math.max(maxLatencyNs, (double) contract(i).latencyNs());
      if (disks.get(i).measured() && which.test(i)) {
        sources.add(
            new BurstWait.Source(observed[i].delays(), observed[i].load(), behindNs(i, applicant)));
      }
    }
    return new BurstWait(sources, burstNs(applicant), 2 * maxLatencyNs);
  }

  private double shrinkBeyondBurst(int disk, double delayNs, double factor) {
    double beyondNs = Math.max(0, delayNs - burstNs(disk));
    return delayNs - beyondNs + beyondNs / factor;
  }

  private boolean hasApplicant() {
    return applicant != Rule.NO_APPLICANT && contract(applicant).hasRate();
  }

  /** For how much of a disk's latency the later requests of {@code other} still overtake it. */
  private double lead(int other, int disk) {
    double leadNs = contract(other).hasLatency() ? behindNs(disk, other) : stampNs(disk);
    return Math.min(1, leadNs / contract(disk).latencyNs());
  }

  /** The work that can come ahead of this disk if all unmeasured tenants burst at once. */
  private double unmeasuredBacklogNs(int disk) {
    return Math.min(unmeasuredBurstNs, unmeasuredShare * stampNs(disk));
  }

  private double loadOf(int disk) {
    return disks.get(disk).measured()
        ? disks.get(disk).load()
        : DelayBound.rateShare(contract(disk), pool.cost());
  }

  /** How much later one disk's stamps lie than another's for the same arrival; 0 if they do not. */
  private double behindNs(int disk, int other) {
    return Math.max(0, stampNs(disk) - stampNs(other));
  }

  private double stampNs(int disk) {
    return burstNs(disk) / shares[disk];
  }

  private double burstNs(int disk) {
    return DelayBound.burstCostNs(contract(disk), pool.cost());
  }

  private Contract contract(int disk) {
    return disks.get(disk).contract();
  }
}
