package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.meter.Measurement;
import java.util.List;
import java.util.Optional;

/** Finds which promises are at risk, and why. */
final class Risks {

  /** A disk is at risk once it has used this much of the misses that it is allowed. */
  private static final double WARNING_FRACTION = 0.5;

  /** One stall, as when a JVM warms up, says little about a percentile. */
  private static final long MIN_MISSES = 3;

  private final PoolProfile pool;
  private final List<TenantStatistics> disks;
  private final double rateShare;

  Risks(PoolProfile pool, List<TenantStatistics> disks) {
    this.pool = pool;
    this.disks = disks;
    rateShare =
        disks.stream().mapToDouble(d -> DelayBound.rateShare(d.contract(), pool.cost())).sum();
  }

  /**
   * Why the pool takes no further guarantee, if a disk is at risk. Misses close it only once there
   * are enough samples, and only if they are more than an isolated incident (see {@link History}).
   */
  Optional<String> closedReason(List<String> names) {
    for (int i = 0; i < disks.size(); i++) {
      TenantStatistics disk = disks.get(i);
      Optional<String> risk = keepsMissing(i) ? of(disk) : fromSlowdown(disk.contract());
      if (risk.isPresent()) {
        return Optional.of(names.get(i) + " is at risk, as " + risk.get());
      }
    }
    return Optional.empty();
  }

  boolean keepsMissing(int index) {
    TenantStatistics disk = disks.get(index);
    return disk.measured() && hasExcessMisses(disk.contract(), disk.typical());
  }

  boolean hasSlowed() {
    return disks.stream().anyMatch(disk -> fromSlowdown(disk.contract()).isPresent());
  }

  Optional<String> of(TenantStatistics disk) {
    return fromSlowdown(disk.contract())
        .or(() -> fromMisses(disk))
        .or(() -> fromRate(disk.recent()));
  }

  private Optional<String> fromSlowdown(Contract contract) {
    if (contract.hasRate() && rateShare > 1) {
      return Optional.of(
          "the pool has slowed, and its disks' rates now take %s of it"
              .formatted(Formats.percentUp(rateShare)));
    }
    if (contract.hasLatency() && contract.latencyNs() <= pool.dispatchedNs(contract)) {
      return Optional.of(
          "a request can now take %s on the devices alone, and %s was promised"
              .formatted(
                  Formats.time(pool.dispatchedNs(contract)), Formats.time(contract.latencyNs())));
    }
    return Optional.empty();
  }

  private static Optional<String> fromRate(Measurement recent) {
    return recent.keptRate()
        ? Optional.empty()
        : Optional.of(
            "it did not get its rate for %s of the time"
                .formatted(Formats.percentUp(recent.overdueShare())));
  }

  private static Optional<String> fromMisses(TenantStatistics disk) {
    Contract contract = disk.contract();
    if (hasExcessMisses(disk)) {
      return Optional.of(
          "%d of its last %d in-contract requests took over %s, and %d may"
              .formatted(
                  disk.recent().get(Counter.MISSES),
                  disk.recent().get(Counter.IN_CONTRACT),
                  Formats.time(contract.latencyNs()),
                  (long) TenantStatistics.allowedMisses(contract, disk.recent())));
    }
    return Optional.empty();
  }

  /** Whether its measured misses are near or above what it is allowed. */
  static boolean hasExcessMisses(TenantStatistics disk) {
    return hasExcessMisses(disk.contract(), disk.recent());
  }

  private static boolean hasExcessMisses(Contract contract, Measurement window) {
    return isExcess(contract, window.poolMisses(), window);
  }

  /** Whether this many misses are near or above what the requests of {@code window} allow. */
  static boolean isExcess(Contract contract, long misses, Measurement window) {
    return contract.hasLatency()
        && misses >= (TenantStatistics.isStatistical(contract) ? MIN_MISSES : 1)
        && misses > WARNING_FRACTION * TenantStatistics.allowedMisses(contract, window);
  }
}
