package io.sarsen.admission;

import java.util.List;

/**
 * How long the requests of a new disk would queue if it sent only full bursts: the backlog that a
 * burst finds, plus a request's uniformly distributed place in that burst.
 *
 * <p>The backlog follows from measured delays by level crossing. A queue drains through each level
 * as often as requests fill it through that level. So the backlog exceeds x for the fraction of the
 * time that the pool spends on requests which waited longer than x.
 */
final class BurstWait {

  /**
   * A measured disk's part in the backlog.
   *
   * @param load the share of the pool that it uses
   * @param overtakenNs how much of its wait the new disk would skip, having earlier stamps
   */
  record Source(DelayTail delays, double load, double overtakenNs) {

    double waitNs(int point) {
      return delays.delayNs(point) - delays.baseNs() - overtakenNs;
    }
  }

  private static final int CELLS = 512;

  /** For when no disk is applying. */
  static final BurstWait NONE = new BurstWait(List.of(), 1, 0);

  private final double cellNs;

  /** The probability that a request waits longer than each multiple of {@link #cellNs}. */
  private final double[] exceeding = new double[CELLS + 1];

  /** A backlog above {@code maxBacklogNs} counts as that, so that an outlier costs no precision. */
  BurstWait(List<Source> sources, double burstNs, double maxBacklogNs) {
    double longestNs = 0;
    for (Source source : sources) {
      longestNs = Math.max(longestNs, source.delays.size() == 0 ? 0 : source.waitNs(0));
    }
    longestNs = Math.min(longestNs, maxBacklogNs);
    cellNs = (longestNs + burstNs) / (CELLS - 2);
    double[] backlog = new double[CELLS + 1];
    for (Source source : sources) {
      for (int i = 0; i < source.delays.size() && source.waitNs(i) > 0; i++) {
        backlog[cellOf(Math.min(longestNs, source.waitNs(i)))] +=
            source.load * source.delays.weight(i);
      }
    }
    // From the probability of each backlog to that of one at least as long.
    for (int cell = CELLS - 1; cell >= 0; cell--) {
      backlog[cell] = Math.min(1, backlog[cell] + backlog[cell + 1]);
    }
    int burstCells = Math.max(1, cellOf(burstNs));
    // A moving average of that over the places in a burst.
    double sum = burstCells;
    for (int cell = 0; cell < CELLS; cell++) {
      exceeding[cell] = sum / burstCells;
      sum += backlog[cell + 1] - (cell < burstCells ? 1 : backlog[cell + 1 - burstCells]);
    }
  }

  /** The wait that only this fraction of the new disk's requests exceed. */
  double waitNs(double fraction) {
    int cell = 0;
    while (cell < CELLS && exceeding[cell] > fraction) {
      cell++;
    }
    return cell * cellNs;
  }

  /** The fraction of the new disk's requests that wait longer than this. */
  double exceeding(double waitNs) {
    return waitNs < 0 ? 1 : exceeding[cellOf(waitNs)];
  }

  /**
   * The fraction of a tenant's requests that take longer than {@code delayNs}, once each has this
   * {@code probability} of also waiting for a burst. This is the first-order effect of one more
   * source of batches on the Pollaczek-Khinchine formula.
   *
   * @param overtakenNs how much of the burst's wait the tenant skips, having earlier stamps
   */
  double exceedingBehind(DelayTail tenant, double delayNs, double probability, double overtakenNs) {
    double late = 0;
    for (int i = 0; i < tenant.size(); i++) {
      double slackNs = delayNs - tenant.delayNs(i);
      late += tenant.weight(i) * (slackNs < 0 ? 1 : probability * exceeding(slackNs + overtakenNs));
    }
    return late;
  }

  private int cellOf(double timeNs) {
    return (int) Math.min(CELLS, timeNs / cellNs + 0.5);
  }
}
