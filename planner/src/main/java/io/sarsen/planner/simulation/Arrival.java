package io.sarsen.planner.simulation;

import io.sarsen.scheduler.Op;

/**
 * One request of a workload.
 *
 * @param timeNs when it is due, counted from when its disk was added
 * @param offset its address on the pool, which wraps at the pool's size
 */
public record Arrival(long timeNs, Op op, long offset, int bytes, boolean fua) {

  public Arrival(long timeNs, Op op, long offset, int bytes) {
    this(timeNs, op, offset, bytes, false);
  }
}
