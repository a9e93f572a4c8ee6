package io.sarsen.planner.model;

import io.sarsen.admission.stu.Phasing;
import io.sarsen.planner.performance.Locality;
import io.sarsen.planner.performance.Requests;
import java.util.List;

/**
 * A class of identical workloads, each a store and the stream of requests to it.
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
    Requirements needs,
    Valuation worth) {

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
  public boolean mindsLatency() {
    return Double.isFinite(needs.latencySeconds())
        || worth.utilities().containsKey(Attribute.LATENCY);
  }

  /** The same workload, granted another size or another rate. */
  public Workload granted(Attribute attribute, double amount) {
    if (attribute == Attribute.CAPACITY) {
      return new Workload(
          name, supply, Math.round(amount), requests, locality, phasing, needs, worth);
    }
    double scale = amount / iops();
    List<Requests> scaled = requests.stream().map(part -> part.times(scale)).toList();
    return new Workload(name, supply, sizeBytes, scaled, locality, phasing, needs, worth);
  }
}
