package io.sarsen.admission.shortterm;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The streams that share a device, sorted into groups that switch together. Work arrives faster
 * only when a group comes on, so those are the moments to test.
 */
public final class PhaseMix {

  /** A group whose probability of being on at some moment is not just its duty. */
  private record Correlation(int group, double probability) {}

  private final int[] groupOf;
  private final List<Phasing> groups = new ArrayList<>();
  private final List<List<Correlation>> correlations = new ArrayList<>();

  public PhaseMix(List<Phasing> streams) {
    groupOf = new int[streams.size()];
    var byName = new HashMap<String, List<Integer>>();
    for (int i = 0; i < groupOf.length; i++) {
      Phasing phasing = streams.get(i).alwaysOn() ? Phasing.ALWAYS_ON : streams.get(i);
      List<Integer> named = byName.computeIfAbsent(phasing.name(), _ -> new ArrayList<>());
      if (named.isEmpty() || !phasing.synchronous()) {
        named.add(groups.size());
        groups.add(phasing);
      }
      groupOf[i] = named.getLast();
    }
    for (int group = 0; group < groups.size(); group++) {
      correlations.add(correlationsOf(group, byName));
    }
  }

  /** For each stream, the expected sum of the amounts of all that are on when it comes on. */
  public double[] alongside(double[] amounts) {
    double[] sums = new double[groups.size()];
    double independent = 0;
    for (int i = 0; i < groupOf.length; i++) {
      sums[groupOf[i]] += amounts[i];
      independent += groups.get(groupOf[i]).duty() * amounts[i];
    }
    double[] expected = new double[groupOf.length];
    for (int i = 0; i < groupOf.length; i++) {
      expected[i] = independent;
      for (Correlation correlation : correlations.get(groupOf[i])) {
        expected[i] +=
            (correlation.probability() - groups.get(correlation.group()).duty())
                * sums[correlation.group()];
      }
    }
    return expected;
  }

  /** The test for these streams, given each one's load while it is on. */
  public ShortTermTest test(List<ShortTermLoad> streams) {
    // Synchronized streams are summed first: the paper's variance would take them as independent.
    var sums = new ShortTermLoad[groups.size()];
    Arrays.fill(sums, ShortTermLoad.NONE);
    for (int i = 0; i < groupOf.length; i++) {
      sums[groupOf[i]] = sums[groupOf[i]].plus(streams.get(i));
    }
    ShortTermLoad mean = ShortTermLoad.NONE;
    ShortTermLoad allOn = ShortTermLoad.NONE;
    for (int group = 0; group < sums.length; group++) {
      mean = mean.plus(sums[group].withProbability(groups.get(group).duty()));
      allOn = allOn.plus(sums[group]);
    }
    var phaseStarts = new ArrayList<ShortTermTest.PhaseStart>();
    for (int group = 0; group < sums.length; group++) {
      // An always-on group has no phase start of its own, and counts in those of the others.
      if (groups.get(group).alwaysOn() && sums.length > 1) {
        continue;
      }
      ShortTermLoad load = mean;
      var off = new BitSet(0);
      for (Correlation correlation : correlations.get(group)) {
        ShortTermLoad sum = sums[correlation.group()];
        load =
            load.minus(sum.withProbability(groups.get(correlation.group()).duty()))
                .plus(sum.withProbability(correlation.probability()));
        off.set(correlation.group(), correlation.probability() == 0);
      }
      phaseStarts.add(new ShortTermTest.PhaseStart(load, off));
    }
    return new ShortTermTest(groupOf, groups, phaseStarts, mean.utilization(), allOn);
  }

  private List<Correlation> correlationsOf(int group, Map<String, List<Integer>> byName) {
    Map<String, Double> known = groups.get(group).onAtStart();
    var found = new ArrayList<Correlation>();
    found.add(new Correlation(group, 1));
    for (String name : known.size() < byName.size() ? known.keySet() : byName.keySet()) {
      Double probability = known.get(name);
      for (int other : byName.getOrDefault(name, List.of())) {
        if (probability != null && other != group) {
          found.add(new Correlation(other, probability));
        }
      }
    }
    return found;
  }
}
