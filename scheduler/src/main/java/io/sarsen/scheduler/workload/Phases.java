package io.sarsen.scheduler.workload;

import java.util.Arrays;

/**
 * When a stream was on. The phases of two streams can be compared if they share a clock.
 *
 * @param edgesNs the start and the end of each on phase in turn, ascending; never written to
 * @param meanGapNs the mean time between requests while the stream is on
 * @param blurred whether there were more off phases than could be kept, so that short ones count as
 *     on
 */
@SuppressWarnings("ArrayRecordComponent")
public record Phases(long startNs, long endNs, long[] edgesNs, long meanGapNs, boolean blurred) {

  /** A stream that is on sends a request within this many mean gaps, 99 times in 100. */
  private static final double GAPS_TO_DETECT_ON = 4.6;

  public long periodNs() {
    return endNs - startNs;
  }

  /** Returns the number of on phases. */
  public int count() {
    return edgesNs.length / 2;
  }

  public long onNs() {
    long sum = 0;
    for (int i = 0; i < edgesNs.length; i += 2) {
      sum += edgesNs[i + 1] - edgesNs[i];
    }
    return sum;
  }

  /** Returns the duty cycle: the fraction of the period for which the stream was on. */
  public double duty() {
    return periodNs() > 0 ? Math.min(1, (double) onNs() / periodNs()) : 1;
  }

  public double meanOnNs() {
    return (double) onNs() / Math.max(1, count());
  }

  /** Returns the off time that goes with one on phase, so that on / (on + off) is the duty. */
  public double meanOffNs() {
    return (double) Math.max(0, periodNs() - onNs()) / Math.max(1, count());
  }

  /**
   * Returns Hippodrome's overlap fraction: the fraction of this stream's on time when the other is
   * on too.
   */
  public double overlap(Phases other) {
    long bothNs = 0;
    int i = 0;
    int j = 0;
    while (i < edgesNs.length && j < other.edgesNs.length) {
      long fromNs = Math.max(edgesNs[i], other.edgesNs[j]);
      bothNs += Math.max(0, Math.min(edgesNs[i + 1], other.edgesNs[j + 1]) - fromNs);
      if (edgesNs[i + 1] < other.edgesNs[j + 1]) {
        i += 2;
      } else {
        j += 2;
      }
    }
    return bothNs == 0 ? 0 : (double) bothNs / onNs();
  }

  /**
   * Returns the p(i, j) of Borowsky et al.: how often the other stream is on when this one comes
   * on. It samples shortly after each start, since of two streams that start together either may be
   * first.
   */
  public double onAtStart(Phases other) {
    int found = 0;
    for (int i = 0; i < edgesNs.length; i += 2) {
      long graceNs = (long) (GAPS_TO_DETECT_ON * Math.max(meanGapNs, other.meanGapNs));
      long atNs = edgesNs[i] + Math.min(graceNs, (edgesNs[i + 1] - edgesNs[i]) / 2);
      int index = Arrays.binarySearch(other.edgesNs, atNs);
      found += (index >= 0 ? index : -index - 2) % 2 == 0 ? 1 : 0;
    }
    return (double) found / Math.max(1, count());
  }
}
