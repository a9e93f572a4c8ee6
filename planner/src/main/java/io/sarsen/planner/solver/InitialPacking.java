package io.sarsen.planner.solver;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.DoubleConsumer;
import java.util.random.RandomGenerator;

/** Phase 1: best fit, tried with several orders and classes of device. */
final class InitialPacking {

  private static final int MAX_TYPES_TRIED = 3;

  /** After this much work no further order is tried. */
  private static final long ENOUGH_WORK = 40_000_000;

  /** Required workloads first, largest first; then the others, by importance per unit of size. */
  private static final Comparator<Item> ORDER =
      Comparator.comparing((Item item) -> !item.required())
          .thenComparingDouble(item -> -priority(item));

  private InitialPacking() {}

  static double priority(Item item) {
    return item.required()
        ? item.normalizedSize
        : item.workload.valuation().importance() / item.normalizedSize;
  }

  static Packing of(Problem problem, RandomGenerator random, DoubleConsumer progress) {
    var sorted = new ArrayList<>(problem.items);
    sorted.sort(ORDER);
    var shuffled = new ArrayList<>(sorted);
    Collections.shuffle(
        shuffled.subList(0, (int) sorted.stream().filter(Item::required).count()), random);
    List<Integer> types =
        problem.typesByValue.stream()
            .filter(type -> !problem.owned(type))
            .limit(MAX_TYPES_TRIED)
            .toList();
    int tries = Math.max(1, types.size()) + 1;
    Packing best = null;
    for (int i = 0; i < tries && (i == 0 || problem.work < ENOUGH_WORK); i++) {
      int attempt = i;
      Packing packing =
          pack(
              problem,
              i < tries - 1 ? sorted : shuffled,
              types.isEmpty() ? problem.typesByValue.getFirst() : types.get(i % types.size()),
              done -> progress.accept((attempt + done) / tries));
      if (best == null || packing.score().compareWith(best.score()) > 0) {
        best = packing;
      }
    }
    return Objects.requireNonNull(best);
  }

  private static Packing pack(
      Problem problem, List<Item> order, int type, DoubleConsumer progress) {
    var packing = new Packing(problem, new int[problem.devices.size()]);
    List<Item> unassigned = keepInPlace(problem, packing, order);
    for (int i = 0; i < unassigned.size(); i++) {
      int preferred =
          problem.typesByValue.stream()
              .filter(t -> problem.owned(t) && packing.canAdd(t))
              .findFirst()
              .orElse(type);
      packing.bestFit(unassigned.get(i), preferred);
      progress.accept((double) i / unassigned.size());
    }
    if (order.stream().allMatch(item -> item.current == null)) {
      packing.downsize();
    }
    packing.dropUnprofitable();
    return packing;
  }

  /** Keeps items on their current devices where they fit, largest first, and returns the rest. */
  private static List<Item> keepInPlace(Problem problem, Packing packing, List<Item> order) {
    var byDevice = new TreeMap<DeviceId, List<Item>>();
    for (Item item : order) {
      if (item.current != null) {
        byDevice.computeIfAbsent(item.current, _ -> new ArrayList<>()).add(item);
      }
    }
    var kept = new HashSet<Item>();
    byDevice.forEach(
        (id, items) -> {
          var bin = new Bin(problem, id.type());
          items.forEach(bin::add);
          if (!bin.valid()) {
            items.forEach(bin::remove);
            items.sort(
                Comparator.comparing((Item item) -> !item.required())
                    .thenComparingDouble(item -> -item.moveBytes()));
            for (Item item : items) {
              if (bin.fits(item)) {
                bin.add(item);
              }
            }
          }
          if (!bin.isEmpty() && packing.canAdd(id.type())) {
            packing.add(bin);
            kept.addAll(bin.items());
          }
        });
    return order.stream().filter(item -> !kept.contains(item)).toList();
  }
}
