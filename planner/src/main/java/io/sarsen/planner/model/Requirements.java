package io.sarsen.planner.model;

import io.sarsen.admission.shortterm.Percentile;

/**
 * What a workload requires beyond space and rate.
 *
 * @param latencySeconds the maximum that {@code percentile} of its requests may take
 * @param reliability the chance that the device runs for {@code missionSeconds} without a failure
 * @param errorRate the fraction of its data that may be dropped or corrupted
 */
public record Requirements(
    double latencySeconds,
    Percentile percentile,
    double availability,
    double reliability,
    double missionSeconds,
    double errorRate) {

  public static final Requirements NONE =
      new Requirements(Double.POSITIVE_INFINITY, Percentile.P95, 0, 0, 365.25 * 86_400, 1);
}
