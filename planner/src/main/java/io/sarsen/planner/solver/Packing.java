package io.sarsen.planner.solver;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Some bins being filled, within the supply of devices and the price cap. */
final class Packing {

  /** Best fit gives up on a workload after this many refusals by the full model. */
  private static final int MAX_REFUSALS = 12;

  /** Best fit tries only the newest bins, so that a whole pass stays within this many trials. */
  private static final int MAX_TRIALS_PER_PASS = 100_000_000;

  final List<Bin> bins = new ArrayList<>();
  final List<Item> unplaced = new ArrayList<>();

  /** Devices in use by class, those outside this packing included. */
  final int[] used;

  private final Problem problem;

  Packing(Problem problem, int[] usedElsewhere) {
    this.problem = problem;
    used = usedElsewhere.clone();
  }

  Score score() {
    return Score.of(problem, bins, unplaced, used);
  }

  void add(Bin bin) {
    bins.add(bin);
    used[bin.type]++;
  }

  Bin remove(int index) {
    Bin bin = bins.get(index);
    bins.set(index, bins.getLast());
    bins.removeLast();
    used[bin.type]--;
    return bin;
  }

  boolean canAdd(int type) {
    if (used[type] >= problem.maxCount(type)) {
      return false;
    }
    if (problem.owned(type) || Double.isInfinite(problem.goals.maxCost())) {
      return true;
    }
    used[type]++;
    double cost = problem.cost(used);
    used[type]--;
    return problem.affordable(cost);
  }

  /** Puts a workload on the device that it leaves fullest, else on a new one, else nowhere. */
  void bestFit(Item item, int preferredType) {
    if (!fitFullest(item, MAX_REFUSALS)
        && open(item, preferredType) == null
        && (bins.size() <= MAX_REFUSALS
            || !item.required()
            || !fitFullest(item, 40 * MAX_REFUSALS))) {
      unplaced.add(item);
    }
  }

  /** Puts a workload on a new device, of the preferred class if that will take it. */
  @Nullable Bin open(Item item, int preferredType) {
    for (int i = -1; i < problem.typesByValue.size(); i++) {
      int type = i < 0 ? preferredType : problem.typesByValue.get(i);
      if (item.uses[type].viable() && canAdd(type)) {
        var bin = new Bin(problem, type);
        if (bin.fits(item)) {
          bin.add(item);
          add(bin);
          return bin;
        }
      }
    }
    return null;
  }

  /** Swaps each device for the cheapest that would hold the same workloads. */
  void downsize() {
    for (int i = 0; i < bins.size(); i++) {
      for (int type : problem.typesByValue) {
        Bin bin = bins.get(i);
        boolean cheaper =
            problem.price(type) < problem.price(bin.type)
                || (problem.owned(type) && !problem.owned(bin.type));
        if (cheaper && used[type] < problem.maxCount(type)) {
          Bin other = bin.on(type);
          if (other.valid() && Score.compare(other.benefit(), bin.benefit()) >= 0) {
            used[bin.type]--;
            used[type]++;
            bins.set(i, other);
          }
        }
      }
    }
  }

  /** Drops each device that holds only optional workloads, if they are not worth its price. */
  void dropUnprofitable() {
    for (int i = bins.size() - 1; i >= 0; i--) {
      Bin bin = bins.get(i);
      if (bin.benefit() < problem.goals.costWeight() * problem.price(bin.type)
          && bin.items().stream().noneMatch(Item::required)) {
        unplaced.addAll(remove(i).items());
      }
    }
  }

  private boolean fitFullest(Item item, int maxRefusals) {
    Bin best = null;
    double bestFill = -1;
    int refusals = 0;
    int oldest = Math.max(0, bins.size() - MAX_TRIALS_PER_PASS / problem.items.size());
    for (int i = bins.size() - 1; i >= oldest && refusals < maxRefusals; i--) {
      Bin bin = bins.get(i);
      double fill = bin.fill() + item.uses[bin.type].fill();
      if (fill > bestFill && bin.mayFit(item)) {
        long before = problem.work;
        if (bin.fits(item)) {
          best = bin;
          bestFill = fill;
        } else if (problem.work - before > Bin.WORK_PER_MODELLED_ITEM) {
          refusals++;
        }
      }
    }
    if (best != null) {
      best.add(item);
    }
    return best != null;
  }
}
