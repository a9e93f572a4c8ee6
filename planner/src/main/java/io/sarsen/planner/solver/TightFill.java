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
    best = List.copyOf(bin.items());
    bestFill = bin.fill();
  }

  /** Moves that subset from {@code candidates} into the bin. */
  static void fill(Bin bin, List<Item> candidates) {
    var search = new TightFill(bin, candidates);
    search.extend(0);
    for (Item item : search.best.subList(bin.items().size(), search.best.size())) {
      bin.add(item);
      candidates.remove(item);
    }
  }

  private void extend(int from) {
    if (bin.fill() > bestFill) {
      bestFill = bin.fill();
      best = List.copyOf(bin.items());
    }
    int triedClass = -1;
    for (int i = from;
        i < candidates.size() && steps < MAX_STEPS && bestFill < 1 - DeviceLoad.TOLERANCE;
        i++) {
      Item item = candidates.get(i);
      if (item.classIndex != triedClass && bin.fits(item)) {
        steps++;
        triedClass = item.classIndex;
        bin.add(item);
        extend(i + 1);
        bin.remove(item);
      }
    }
  }
}
