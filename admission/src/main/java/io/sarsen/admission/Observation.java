package io.sarsen.admission;

import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.meter.Distribution;
import io.sarsen.scheduler.meter.Measurement;
import java.util.List;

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

  /**
   * The delays are read from the delay ratios. A disk's share changes, and its worst case with it,
   * so each slice's ratios are multiplied by the worst case that they were measured against.
   */
  static Observation of(List<Measurement> slices, long coveredNs) {
    Distribution micros = Distribution.EMPTY;
    double costNs = 0;
    for (Measurement slice : slices) {
      micros =
          micros.plus(slice.ratios().scaled(slice.worstCaseMicros() / Measurement.RATIO_SCALE));
      costNs += (double) slice.get(Counter.IN_CONTRACT_COST_NS);
    }
    return new Observation(
        new DelayTail(micros), costNs / coveredNs, (double) micros.count() / coveredNs);
  }

  Observation withDelaysTimes(double factor) {
    return new Observation(delays.times(factor), load, requestsPerNs);
  }
}
