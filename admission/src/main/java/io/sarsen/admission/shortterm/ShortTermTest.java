package io.sarsen.admission.shortterm;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The short-term utilization test of one device. {@link PhaseMix#test} makes it. */
public final class ShortTermTest {

  /** The load just after a group comes on, and the groups that are then never on. */
  record PhaseStart(ShortTermLoad load, BitSet off) {}

  /** The part of a stream's allowed misses that the backlog of an earlier phase may use up. */
  private static final double CARRY_OVER = 0.1;

  private final int[] groupOf;
  private final List<Phasing> groups;
  private final List<PhaseStart> phaseStarts;
  private final double meanUtilization;
  private final ShortTermLoad allOn;
  private final Map<Percentile, List<Bound>> bounds = new HashMap<>();

  private record Bound(double seconds, BitSet off) {}

  ShortTermTest(
      int[] groupOf,
      List<Phasing> groups,
      List<PhaseStart> phaseStarts,
      double meanUtilization,
      ShortTermLoad allOn) {
    this.groupOf = groupOf;
    this.groups = groups;
    this.phaseStarts = phaseStarts;
    this.meanUtilization = meanUtilization;
    this.allOn = allOn;
  }

  /** The fraction of the time for which the device is busy, in the long run. */
  public double meanUtilization() {
    return meanUtilization;
  }

  /** The expected utilization in the busiest phase. */
  public double peakUtilization() {
    double peak = meanUtilization;
    for (PhaseStart phaseStart : phaseStarts) {
      peak = Math.max(peak, phaseStart.load().utilization());
    }
    return peak;
  }

  /**
   * The paper's smallest bound for a stream, in seconds; infinite if there is none. No moment is
   * taken to be worse than one at which every stream is on, as the normal tail could make it.
   */
  public double queueBound(int stream, Percentile percentile) {
    // A phase in which the stream is off still counts, unless its backlog is soon gone.
    double harmless =
        CARRY_OVER * (1 - percentile.percent() / 100) * groups.get(groupOf[stream]).onSeconds();
    for (Bound bound : bounds.computeIfAbsent(percentile, this::worstFirst)) {
      if (bound.seconds() > harmless || !bound.off().get(groupOf[stream])) {
        return Math.min(bound.seconds(), allOn.smallestBound(percentile));
      }
    }
    throw new IllegalStateException("a stream must be on at the start of its own phase");
  }

  /**
   * The bound on a stream's response time. Section 4.3 adds a service time, without which the bound
   * fails at low rates; it is taken at the percentile, since a mean is not enough there either.
   */
  public double latencyBound(int stream, ServiceTime own, Percentile percentile) {
    return queueBound(stream, percentile) + own.at(percentile);
  }

  private List<Bound> worstFirst(Percentile percentile) {
    var sorted = new ArrayList<Bound>();
    for (PhaseStart phaseStart : phaseStarts) {
      sorted.add(new Bound(phaseStart.load().smallestBound(percentile), phaseStart.off()));
    }
    sorted.sort((a, b) -> Double.compare(b.seconds(), a.seconds()));
    return sorted;
  }
}
