package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.PoolProfile;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.function.DoublePredicate;

/**
 * Delay distribution measurement (DDM), the default rule, which docs/internals/admission.md
 * explains. The disks that tolerate misses share one delay ratio, the highest that the pool has
 * room for. Their misses are then forecast, and must stay within what they allow.
 *
 * <p>Disks with like promises are peers. Level 2 gives a miss to the peer that can best bear it, so
 * peers are judged on the sum of their misses.
 */
final class DdmRule {

  /**
   * The part of their allowed misses that peers may be forecast to use, if they allow very many.
   */
  private static final double MAX_USED = 0.9;

  /**
   * Misses come a burst at a time, and only the disks in that collision can share them. The worst
   * peer uses this much more than the mean where each allows one burst of misses in a window.
   */
  private static final double UNEVENNESS = 1.5;

  /** Each disk's worst window has that unevenness in it already. */
  private static final double MAX_USED_AT_PEAK = 0.75;

  /** Delays are raised by this much where the samples are too few to hold one late burst. */
  private static final double SAMPLING_MARGIN = 0.5;

  /** Peers have one percentile, and latencies within this factor. */
  private static final double PEER_LATENCY_FACTOR = 1.25;

  private static final int BISECTIONS = 12;

  /** A forecast above this many times a latency counts as that. */
  private static final double MAX_LATENCIES = 64;

  private record PeerGroup(double percentile, long latencyClass) {}

  private final PoolProfile pool;
  private final List<TenantStatistics> disks;
  private final int applicant;
  private final long windowNs;
  private final ShareCurve[] curves;

  /** The disks that are given the common ratio, and not their deterministic shares. */
  private final Map<PeerGroup, List<Integer>> peers = new HashMap<>();

  DdmRule(PoolProfile pool, List<TenantStatistics> disks, int applicant, long windowNs) {
    this.pool = pool;
    this.disks = disks;
    this.applicant = applicant;
    this.windowNs = windowNs;
    curves = new ShareCurve[disks.size()];
    for (int i = 0; i < curves.length; i++) {
      curves[i] = ShareCurve.of(disks.get(i).contract(), pool);
      if (usesCommonRatio(i)) {
        peers.computeIfAbsent(groupOf(i), _ -> new ArrayList<>()).add(i);
      } else {
        curves[i] = curves[i].fixed();
      }
    }
  }

  /**
   * What each disk needs. These fit the pool if and only if every forecast is within its promise.
   */
  double[] needs() {
    double ratio = ShareCurve.maxFittingRatio(curves, Shares.room(pool, disks));
    double[] shares = ShareCurve.sharesAt(curves, ratio);
    double latencies = 0;
    for (Observation.Span span : Observation.Span.values()) {
      MissForecast forecast = new MissForecast(pool, disks, shares, applicant, span);
      for (List<Integer> group : peers.values()) {
        if (group.contains(applicant)) {
          double delayNs = forecast.applicantDelayNs(new HashSet<>(group)::contains);
          latencies = Math.max(latencies, delayNs / disks.get(applicant).contract().latencyNs());
        }
        latencies = leastLatencies(forecast, group, span, latencies);
      }
    }
    return ShareCurve.sharesAt(curves, ratio * latencies);
  }

  /** The applicant does if the pool has been measured well enough to forecast its percentile. */
  private boolean usesCommonRatio(int disk) {
    return disk == applicant
        ? TenantStatistics.supportsPercentile(
            disks.stream().filter(TenantStatistics::measured).toList(), disks.get(disk).contract())
        : disks.get(disk).usesMeasuredDelay();
  }

  /** A link has no level 2, and nor has any pool that is given one request at a time. */
  private PeerGroup groupOf(int disk) {
    Contract contract = disks.get(disk).contract();
    double latencyClass = Math.log((double) contract.latencyNs()) / Math.log(PEER_LATENCY_FACTOR);
    return new PeerGroup(contract.percentile(), pool.depth() > 1 ? (long) latencyClass : disk);
  }

  /** The least multiple of their latencies, from {@code atLeast}, that these peers would keep. */
  private double leastLatencies(
      MissForecast forecast, List<Integer> group, Observation.Span span, double atLeast) {
    double allowedBursts = 0;
    for (int disk : group) {
      Contract contract = disks.get(disk).contract();
      allowedBursts +=
          forecast.requestsPerNs(disk) * windowNs * contract.allowedMissShare() / contract.burst();
    }
    double margin = 1 + SAMPLING_MARGIN / Math.max(1, allowedBursts);
    double maxUsed = MAX_USED / (1 + UNEVENNESS / Math.sqrt(allowedBursts / group.size()));
    double limit = span == Observation.Span.PEAK ? Math.max(MAX_USED_AT_PEAK, maxUsed) : maxUsed;
    DoublePredicate keeps =
        latencies ->
            used(forecast, group, latencies, margin) <= limit
                && eachKeeps(forecast, group, latencies);
    if (keeps.test(atLeast)) {
      return atLeast;
    }
    boolean withinPromise = keeps.test(1);
    double low = withinPromise ? atLeast : Math.max(1, atLeast);
    double high = withinPromise ? 1 : MAX_LATENCIES;
    for (int step = 0; step < BISECTIONS; step++) {
      double middle = withinPromise ? (low + high) / 2 : Math.sqrt(low * high);
      if (keeps.test(middle)) {
        high = middle;
      } else {
        low = middle;
      }
    }
    return high;
  }

  /**
   * On several devices a disk's own skew makes misses that its peers can bear only in part. So
   * there each must also keep its promise by itself.
   */
  private boolean eachKeeps(MissForecast forecast, List<Integer> group, double latencies) {
    return pool.cost().devices() == 1
        || group.stream()
            .filter(disk -> disk != applicant)
            .allMatch(
                disk -> {
                  Contract contract = disks.get(disk).contract();
                  return forecast.exceeding(disk, latencies * contract.latencyNs(), 1)
                      <= contract.allowedMissShare();
                });
  }

  /** The part of their allowed misses that peers would use, at a multiple of their latencies. */
  private double used(MissForecast forecast, List<Integer> group, double latencies, double margin) {
    double late = 0;
    double requests = 0;
    double applicantLate = 0;
    double applicantRequests = 0;
    for (int disk : group) {
      double share =
          forecast.exceeding(disk, latencies * disks.get(disk).contract().latencyNs(), margin);
      if (disk == applicant) {
        applicantRequests = forecast.requestsPerNs(disk);
        applicantLate = share * applicantRequests;
      } else {
        requests += forecast.requestsPerNs(disk);
        late += share * forecast.requestsPerNs(disk);
      }
    }
    // The applicant may stay idle, so the others cannot count on the misses that it allows.
    double lateShare =
        Math.max(
            requests == 0 ? 0 : late / requests,
            late + applicantLate == 0
                ? 0
                : (late + applicantLate) / (requests + applicantRequests));
    return lateShare / disks.get(group.getFirst()).contract().allowedMissShare();
  }
}
