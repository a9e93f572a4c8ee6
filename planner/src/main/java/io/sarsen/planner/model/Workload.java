package io.sarsen.planner.model;

import io.sarsen.admission.shortterm.Phasing;
import io.sarsen.planner.performance.Locality;
import io.sarsen.planner.performance.Requests;
import java.util.List;

/**
 * A class of identical workloads, each an amount of data and the stream of requests to it.
 *
 * @param requests its reads and its writes while it is on; empty if it only takes space
 */
public record Workload(
    String name,
    Supply supply,
    long sizeBytes,
    List<Requests> requests,
    Locality locality,
    Phasing phasing,
    Requirements requirements,
    Valuation valuation) {

  /** A workload that needs only space and rate. */
  public static Workload of(
      String name, Supply supply, long sizeBytes, List<Requests> requests, Phasing phasing) {
    return new Workload(
        name,
        supply,
        sizeBytes,
        requests,
        Locality.UNIFORM,
        phasing,
        Requirements.NONE,
        Valuation.PLAIN);
  }

  /** Requests per second while it is on. */
  public double iops() {
    double sum = 0;
    for (Requests part : requests) {
      sum += part.iops();
    }
    return sum;
  }

  /** Whether its latency decides if it fits, or what it is worth. */
  public boolean isLatencySensitive() {
    return Double.isFinite(requirements.latencySeconds())
        || valuation.utilities().containsKey(Attribute.LATENCY);
  }

  /** The same workload, granted another size or another rate. */
  public Workload granted(Attribute attribute, double amount) {
    if (attribute == Attribute.CAPACITY) {
      return new Workload(
          name, supply, Math.round(amount), requests, locality, phasing, requirements, valuation);
    }
    double scale = amount / iops();
    List<Requests> scaled = requests.stream().map(part -> part.times(scale)).toList();
    return new Workload(
        name, supply, sizeBytes, scaled, locality, phasing, requirements, valuation);
  }
}
