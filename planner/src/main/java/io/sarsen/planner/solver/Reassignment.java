package io.sarsen.planner.solver;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.DoubleConsumer;
import java.util.random.RandomGenerator;

/**
 * Phase 2: empties a few devices picked at random and places their workloads again, over and over.
 * A result that costs the same is kept if it is about as tight, which gathers free capacity until a
 * whole device is free.
 */
final class Reassignment {

  private static final int MAX_EMPTIED = 8;
  private static final int MAX_RECEIVERS = 12;
  private static final int MAX_TOURNAMENT = 64;
  private static final int MAX_TIGHT_ITEMS = 200;
  private static final int WORK_PER_STEP = 200;
  private static final int WORK_PER_ITEM = 20;

  /** The mean loss of tightness that is accepted to leave a local optimum, as in annealing. */
  private static final double TEMPERATURE = 0.001;

  /** Random noise on the largest-first order, as the natural logarithm of a factor. */
  private static final double[] ORDER_NOISE = {0, 0.2, 0.5, 5};

  private final Problem problem;
  private final Packing design;
  private final RandomGenerator random;
  private final List<Item> missing = new ArrayList<>();
  private final List<Item> leftOut = new ArrayList<>();

  Reassignment(Problem problem, Packing design, RandomGenerator random) {
    this.problem = problem;
    this.design = design;
    this.random = random;
    design.unplaced.forEach(this::addUnplaced);
  }

  /**
   * Improves the design until the work is used up, or it is as good as can be.
   *
   * @return the bins after the last improvement, since later changes gained nothing
   */
  List<Bin> run(long work, LowerBound bound, DoubleConsumer progress) {
    List<Bin> best = List.copyOf(design.bins);
    long start = problem.work;
    while (problem.work - start < work && !reached(bound)) {
      if (step()) {
        best = List.copyOf(design.bins);
      }
      progress.accept(Math.min(1, (double) (problem.work - start) / work));
    }
    return best;
  }

  private boolean reached(LowerBound bound) {
    return missing.isEmpty()
        && leftOut.isEmpty()
        && !problem.hasUtilities
        && problem.deviceCount(design.used) <= bound.devices()
        && Score.compare(problem.cost(design.used), bound.cost()) <= 0;
  }

  /** Tries one change, and returns whether it improved the score. */
  private boolean step() {
    int[] usedBefore = design.used.clone();
    var oldBins = new ArrayList<Bin>();
    var toPlace = new ArrayList<Item>();
    boolean tight = random.nextInt(4) > (problem.hasUtilities || !leftOut.isEmpty() ? 2 : 0);
    int emptied = 1 + random.nextInt(random.nextInt(4) == 0 ? MAX_EMPTIED : 4);
    for (int i = 0; i < emptied && !design.bins.isEmpty(); i++) {
      oldBins.add(design.remove(pick(i == 0 || random.nextBoolean())));
      toPlace.addAll(oldBins.getLast().items());
    }
    var oldUnplaced = new ArrayList<Item>();
    draw(missing, 1 + random.nextInt(MAX_EMPTIED), oldUnplaced);
    draw(leftOut, random.nextInt(2 * toPlace.size() + MAX_EMPTIED), oldUnplaced);
    toPlace.addAll(oldUnplaced);
    int firstReceiver = oldBins.size();
    for (int i = tight ? 0 : random.nextInt(MAX_RECEIVERS); i > 0 && !design.bins.isEmpty(); i--) {
      oldBins.add(design.remove(pick(true)));
    }

    var trial = new Packing(problem, design.used);
    oldBins.subList(firstReceiver, oldBins.size()).forEach(bin -> trial.add(bin.on(bin.type)));
    problem.work += WORK_PER_STEP + (long) WORK_PER_ITEM * toPlace.size() + usedBefore.length;
    refill(trial, inNoisyOrder(toPlace), tight && toPlace.size() <= MAX_TIGHT_ITEMS);

    Score before = Score.of(problem, oldBins, oldUnplaced, usedBefore);
    Score after = trial.score();
    int order = after.compareWith(before);
    boolean keep =
        order > 0
            || (order == 0
                && after.tightness()
                    >= before.tightness() - TEMPERATURE * random.nextExponential());
    (keep ? trial.bins : oldBins).forEach(design::add);
    (keep ? trial.unplaced : oldUnplaced).forEach(this::addUnplaced);
    return order > 0;
  }

  private void refill(Packing trial, List<Item> toPlace, boolean tight) {
    var required = new ArrayList<Item>();
    var optional = new ArrayList<Item>();
    toPlace.forEach(item -> (item.required() ? required : optional).add(item));
    while (tight && !required.isEmpty()) {
      Item first = required.removeFirst();
      Bin bin = trial.open(first, anyType());
      if (bin == null) {
        trial.bestFit(first, anyType());
      } else {
        TightFill.fill(bin, required);
      }
    }
    // Best fit alone would never spread out for utility's sake, or leave a workload out.
    double randomFitProbability = random.nextInt(3) == 0 ? random.nextDouble() : 0;
    required.addAll(optional);
    int type = anyType();
    for (Item item : required) {
      if (random.nextDouble() >= randomFitProbability) {
        trial.bestFit(item, type);
      } else if (!item.required() && random.nextBoolean()) {
        trial.unplaced.add(item);
      } else {
        anyFit(trial, item);
      }
    }
    trial.downsize();
    if (random.nextBoolean()) {
      trial.dropUnprofitable();
    }
  }

  private void anyFit(Packing trial, Item item) {
    int index = random.nextInt(trial.bins.size() + 1);
    if (index < trial.bins.size() && trial.bins.get(index).fits(item)) {
      trial.bins.get(index).add(item);
    } else if (index < trial.bins.size() || trial.open(item, anyType()) == null) {
      trial.bestFit(item, anyType());
    }
  }

  private List<Item> inNoisyOrder(List<Item> items) {
    record Keyed(Item item, double key) {}
    double noise = ORDER_NOISE[random.nextInt(ORDER_NOISE.length)];
    var keyed = new ArrayList<Keyed>(items.size());
    for (Item item : items) {
      keyed.add(
          new Keyed(item, InitialPacking.priority(item) * Math.exp(noise * random.nextDouble())));
    }
    keyed.sort((a, b) -> Double.compare(b.key(), a.key()));
    return keyed.stream().map(Keyed::item).toList();
  }

  /** A bin's index: any, or the emptiest of a few. */
  private int pick(boolean slack) {
    List<Bin> bins = design.bins;
    int chosen = random.nextInt(bins.size());
    for (int i = slack ? random.nextInt(Math.min(MAX_TOURNAMENT, bins.size())) : 0; i > 0; i--) {
      int rival = random.nextInt(bins.size());
      chosen = bins.get(rival).fill() < bins.get(chosen).fill() ? rival : chosen;
      problem.work++;
    }
    return chosen;
  }

  private int anyType() {
    int types = problem.typesByValue.size();
    return problem.typesByValue.get(Math.min(random.nextInt(types), random.nextInt(types + 1)));
  }

  private void draw(List<Item> from, int count, List<Item> to) {
    for (int i = 0; i < count && !from.isEmpty(); i++) {
      Collections.swap(from, random.nextInt(from.size()), from.size() - 1);
      to.add(from.removeLast());
    }
  }

  private void addUnplaced(Item item) {
    (item.required() ? missing : leftOut).add(item);
  }
}
