package io.sarsen.planner.demand;

import io.sarsen.planner.performance.Requests;
import io.sarsen.scheduler.workload.Phases;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A disk's load in its busiest period.
 *
 * @param requests its reads and its writes while it is on; empty for an idle disk
 * @param phases when it is on; null for always
 */
public record Demand(List<Requests> requests, @Nullable Phases phases) {

  public static final Demand IDLE = new Demand(List.of(), null);

  public double iops() {
    return requests.stream().mapToDouble(Requests::iops).sum();
  }

  /** The same requests at the same times, at another rate. */
  public Demand times(double factor) {
    return new Demand(requests.stream().map(part -> part.times(factor)).toList(), phases);
  }
}
