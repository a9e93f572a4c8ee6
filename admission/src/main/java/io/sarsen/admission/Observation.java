package io.sarsen.admission;

import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.meter.Measurement;

/**
 * What a disk's in-contract requests experienced over one span of time.
 *
 * @param load the share of the pool that they took
 */
record Observation(DelayTail delays, double load, double requestsPerNs) {

  /** The spans from which a forecast is made. A promise must hold in each. */
  enum Span {
    /** The sliding window, without an isolated incident. */
    WINDOW,
    /** The part of it in which all measured disks were active. */
    SINCE_NEWEST,
    /** The disk's worst window, faded by its age. */
    PEAK
  }

  static final Observation NONE = new Observation(DelayTail.EMPTY, 0, 0);

  static Observation of(Measurement measurement, long coveredNs) {
    return new Observation(
        new DelayTail(measurement.inContractMicros()),
        (double) measurement.get(Counter.IN_CONTRACT_COST_NS) / coveredNs,
        (double) measurement.get(Counter.IN_CONTRACT) / coveredNs);
  }

  Observation withDelaysTimes(double factor) {
    return new Observation(delays.times(factor), load, requestsPerNs);
  }
}
