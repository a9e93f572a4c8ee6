package io.sarsen.planner.solver;

import io.sarsen.planner.model.DeviceLoad;
import java.util.List;

/** Searches a few workloads for the subset that fills a bin best. Best fit misses exact fits. */
final class TightFill {

  /** Also bounds the depth of the recursion. */
  private static final int MAX_STEPS = 200;

  private final Bin bin;
  private final List<Item> candidates;
  private List<Item> best;
  private double bestFill;
  private int steps;

  private TightFill(Bin bin, List<Item> candidates) {
    this.bin = bin;
    this.candidates = candidates;
    best = List.copyOf(bin.members());
    bestFill = bin.fill();
  }

  /** Moves that subset from {@code candidates} into the bin. */
  static void fill(Bin bin, List<Item> candidates) {
    var search = new TightFill(bin, candidates);
    search.extend(0);
    for (Item member : search.best.subList(bin.members().size(), search.best.size())) {
      bin.add(member);
      candidates.remove(member);
    }
  }

  private void extend(int from) {
    if (bin.fill() > bestFill) {
      bestFill = bin.fill();
      best = List.copyOf(bin.members());
    }
    int triedClass = -1;
    for (int i = from;
        i < candidates.size() && steps < MAX_STEPS && bestFill < 1 - DeviceLoad.TOLERANCE;
        i++) {
      Item member = candidates.get(i);
      if (member.classIndex != triedClass && bin.fits(member)) {
        steps++;
        triedClass = member.classIndex;
        bin.add(member);
        extend(i + 1);
        bin.remove(member);
      }
    }
  }
}
