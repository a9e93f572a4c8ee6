package io.sarsen.planner.performance;

import io.sarsen.scheduler.Op;

/**
 * A workload's reads, or its writes, while it is on.
 *
 * @param runCount mean number of requests in a row that each start where the one before ended
 * @param queueLength mean number outstanding
 */
public record Requests(Op op, double iops, double sizeBytes, double runCount, double queueLength) {

  /** Requests at random addresses, one at a time. */
  public static Requests random(Op op, double iops, double sizeBytes) {
    return new Requests(op, iops, sizeBytes, 1, 1);
  }

  /** The same requests at another rate. */
  public Requests times(double factor) {
    return new Requests(op, iops * factor, sizeBytes, runCount, queueLength);
  }

  /** The fraction of requests that start where the one before ended. */
  double sequentialFraction() {
    return 1 - 1 / runCount;
  }
}
