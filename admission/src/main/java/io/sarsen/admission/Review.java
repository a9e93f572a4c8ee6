package io.sarsen.admission;

import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The result of a periodic review of a pool.
 *
 * @param shares every tenant's new share by name
 * @param neededShare how much of the pool the promises need now; it can exceed 1
 * @param deterministicShare how much they would need if nothing were measured
 * @param closure why the pool admits no further guarantee and until when, if it has stopped
 * @param risks the tenants whose promise is in danger
 * @param unmeasured the tenants that count at their deterministic share for lack of measurements
 */
public record Review(
    Map<String, Double> shares,
    double neededShare,
    double deterministicShare,
    Optional<Closure> closure,
    List<Risk> risks,
    List<String> unmeasured) {

  /** A tenant whose promise is in danger, with a sentence on why. */
  public record Risk(String name, String reason) {}

  public boolean admitting() {
    return closure.isEmpty();
  }

  public Optional<String> closedBecause() {
    return closure.map(Closure::reason);
  }
}
