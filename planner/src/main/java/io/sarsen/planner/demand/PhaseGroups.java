package io.sarsen.planner.demand;

import io.sarsen.admission.shortterm.Phasing;
import io.sarsen.scheduler.workload.Phases;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Sorts measured phases into groups that switch together, for the short-term utilization test. */
public final class PhaseGroups {

  /** Pairs grow with the square. The quietest disks that fit no group count as always on. */
  private static final int MAX_GROUPS = 64;

  private static final double ALWAYS_ON_DUTY = 0.95;
  private static final double IN_STEP_OVERLAP = 0.8;

  /** Below this an overlap is only imprecision at phase edges. */
  private static final double MIN_OVERLAP = 0.05;

  private PhaseGroups() {}

  /** The phasing of each demand, in their order. */
  public static List<Phasing> of(List<Demand> demands) {
    List<Phases> exemplars = new ArrayList<>();
    int[] groups = new int[demands.size()];
    IntStream.range(0, groups.length)
        .boxed()
        .sorted(Comparator.comparingDouble(i -> -demands.get(i).iops()))
        .forEachOrdered(i -> groups[i] = groupOf(demands.get(i), exemplars));
    List<Phasing> phasings =
        IntStream.range(0, exemplars.size()).mapToObj(group -> phasing(group, exemplars)).toList();
    return Arrays.stream(groups)
        .mapToObj(group -> group < 0 ? Phasing.ALWAYS_ON : phasings.get(group))
        .toList();
  }

  private static int groupOf(Demand demand, List<Phases> exemplars) {
    Phases phases = demand.phases();
    if (phases == null || phases.duty() >= ALWAYS_ON_DUTY || phases.onNs() == 0) {
      return -1;
    }
    for (int group = 0; group < exemplars.size(); group++) {
      Phases exemplar = exemplars.get(group);
      if (Math.min(phases.overlap(exemplar), exemplar.overlap(phases)) >= IN_STEP_OVERLAP) {
        return group;
      }
    }
    if (exemplars.size() == MAX_GROUPS) {
      return -1;
    }
    exemplars.add(phases);
    return exemplars.size() - 1;
  }

  /** Few starts make a poor estimate of p(i, j), so the overlap stands in where it is larger. */
  private static Phasing phasing(int group, List<Phases> exemplars) {
    Phases own = exemplars.get(group);
    Map<String, Double> onAtStart = new HashMap<>();
    for (int other = 0; other < exemplars.size(); other++) {
      double overlap = own.overlap(exemplars.get(other));
      double probability = Math.max(overlap, own.onAtStart(exemplars.get(other)));
      if (other != group) {
        onAtStart.put(name(other), overlap < MIN_OVERLAP ? 0 : probability);
      }
    }
    return new Phasing(name(group), true, own.meanOnNs() / 1e9, own.meanOffNs() / 1e9, onAtStart);
  }

  private static String name(int group) {
    return "group " + group;
  }
}
