package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.meter.Measurement;
import java.util.List;
import java.util.function.Function;

/**
 * What one tenant's history shows, worked out once for each decision.
 *
 * @param typical the window without an isolated incident, which delays are read from
 * @param observed its delays in each span, worked out only if a forecast asks for them
 * @param loaded whether it has been seen under load
 * @param measured whether it has also given enough samples for its percentile
 * @param load the share of the pool that its in-contract requests took
 */
record TenantStatistics(
    Contract contract,
    double share,
    Measurement recent,
    Measurement typical,
    Function<Observation.Span, Observation> observed,
    boolean loaded,
    boolean measured,
    double load) {

  /** A percentile cannot be read from samples so few that none of them may lie above it. */
  private static final double MIN_ALLOWED_MISSES = 1;

  /**
   * Contention delays all disks alike. So where the pool as a whole has ample samples, a disk needs
   * fewer of its own. Its longest delay then stands for its percentile, with a wide margin.
   */
  private static final double AMPLE_ALLOWED_MISSES = 5;

  private static final double MIN_OWN_ALLOWED_MISSES = 0.25;

  /** A partition scan is not load: a disk must have spent this fraction of a window's tokens. */
  private static final double MIN_RATE_FRACTION = 0.025;

  private static final double MIN_BURSTS = 10;
  private static final double MIN_WINDOW_FRACTION = 0.1;

  /** The statistics of a contract with no measurements. */
  static TenantStatistics none(Contract contract) {
    return new TenantStatistics(
        contract, 0, Measurement.NONE, Measurement.NONE, _ -> Observation.NONE, false, false, 0);
  }

  static List<TenantStatistics> of(PoolState pool) {
    long nowNs = pool.nowNs();
    long poolSamples =
        pool.tenants().stream()
            .filter(tenant -> isLoaded(tenant, nowNs))
            .mapToLong(tenant -> tenant.history().recent(nowNs).get(Counter.IN_CONTRACT))
            .sum();
    long allActiveNs =
        pool.tenants().stream()
            .filter(tenant -> isMeasured(tenant, poolSamples, nowNs))
            .mapToLong(tenant -> tenant.history().activeNs(nowNs))
            .min()
            .orElse(Long.MAX_VALUE);
    return pool.tenants().stream()
        .map(tenant -> of(tenant, poolSamples, allActiveNs, nowNs))
        .toList();
  }

  private static TenantStatistics of(
      Tenant tenant, long poolSamples, long allActiveNs, long nowNs) {
    Contract contract = tenant.contract();
    History history = tenant.history();
    Measurement recent = history.recent(nowNs);
    Measurement typical = history.typical(nowNs);
    Function<Observation.Span, Observation> observed =
        span ->
            switch (span) {
              case WINDOW -> history.observed(nowNs);
              case SINCE_NEWEST ->
                  allActiveNs < history.windowNs() / 2
                      ? history.observedSince(nowNs - allActiveNs, nowNs)
                      : history.observed(nowNs);
              case PEAK -> history.observedAtPeak(contract.percentile(), nowNs);
            };
    boolean measured = isMeasured(tenant, poolSamples, nowNs);
    double load =
        measured ? (double) recent.get(Counter.IN_CONTRACT_COST_NS) / history.coveredNs(nowNs) : 0;
    return new TenantStatistics(
        contract,
        tenant.share(),
        recent,
        typical,
        observed,
        isLoaded(tenant, nowNs),
        measured,
        load);
  }

  private static boolean isMeasured(Tenant tenant, long poolSamples, long nowNs) {
    Contract contract = tenant.contract();
    boolean ample = poolSamples * contract.allowedMissShare() >= AMPLE_ALLOWED_MISSES;
    double minMisses = ample ? MIN_OWN_ALLOWED_MISSES : MIN_ALLOWED_MISSES;
    return isLoaded(tenant, nowNs)
        && (!isStatistical(contract)
            || allowedMisses(contract, tenant.history().typical(nowNs)) >= minMisses);
  }

  private static boolean isLoaded(Tenant tenant, long nowNs) {
    Contract contract = tenant.contract();
    History history = tenant.history();
    Measurement recent = history.recent(nowNs);
    double minRequests =
        Math.max(
            MIN_RATE_FRACTION * contract.iops() * history.windowNs() / 1e9,
            MIN_BURSTS * contract.burst());
    double bytes = recent.get(Counter.BYTES_READ) + recent.get(Counter.BYTES_WRITTEN);
    double requests =
        Math.max((double) recent.get(Counter.IN_CONTRACT), bytes / contract.ioSizeBytes());
    return contract.hasRate()
        && history.activeNs(nowNs) >= MIN_WINDOW_FRACTION * history.windowNs()
        && requests >= minRequests;
  }

  /** Whether the disks under load have, together, the samples to lower this contract's share. */
  static boolean supportsPercentile(List<TenantStatistics> disks, Contract contract) {
    double allowed = 0;
    for (TenantStatistics disk : disks) {
      allowed += disk.loaded ? allowedMisses(contract, disk.recent) : 0;
    }
    return isStatistical(contract) && allowed >= MIN_ALLOWED_MISSES;
  }

  /** Whether these are enough samples to be trusted at all. */
  static boolean hasSamples(Contract contract, Measurement measurement) {
    return allowedMisses(contract, measurement) >= MIN_OWN_ALLOWED_MISSES;
  }

  static double allowedMisses(Contract contract, Measurement measurement) {
    return measurement.get(Counter.IN_CONTRACT) * contract.allowedMissShare();
  }

  /** Whether the contract tolerates misses, so that measurements can lower its share. */
  static boolean isStatistical(Contract contract) {
    return contract.hasLatency() && contract.percentile() < 100;
  }

  /** Whether it may hold less than its deterministic share. */
  boolean usesMeasuredDelay() {
    return measured && isStatistical(contract);
  }

  /** Whether only a lack of measurements keeps it at its deterministic share. */
  boolean lacksMeasurements() {
    return !measured && isStatistical(contract);
  }

  TenantStatistics holdingAtLeast(double minShare) {
    double held = Math.max(share, minShare);
    return new TenantStatistics(contract, held, recent, typical, observed, loaded, measured, load);
  }

  TenantStatistics withContract(Contract changed) {
    return new TenantStatistics(changed, share, recent, typical, observed, loaded, measured, load);
  }
}
