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
final class FirstDesign {

  private static final int MAX_TYPES_TRIED = 3;

  /** After this much work no further order is tried. */
  private static final long ENOUGH_WORK = 40_000_000;

  /** Required workloads first, the largest leading; then the others, by worth for their bulk. */
  private static final Comparator<Item> ORDER =
      Comparator.comparing((Item member) -> !member.required())
          .thenComparingDouble(member -> -priority(member));

  private FirstDesign() {}

  static double priority(Item member) {
    return member.required() ? member.bulk : member.workload.worth().importance() / member.bulk;
  }

  static Packing of(Problem problem, RandomGenerator random, DoubleConsumer progress) {
    var sorted = new ArrayList<>(problem.members);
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
      if (best == null || packing.score().against(best.score()) > 0) {
        best = packing;
      }
    }
    return Objects.requireNonNull(best);
  }

  private static Packing pack(
      Problem problem, List<Item> order, int type, DoubleConsumer progress) {
    var packing = new Packing(problem);
    List<Item> homeless = keepAtHome(problem, packing, order);
    for (int i = 0; i < homeless.size(); i++) {
      int preferred =
          problem.typesByValue.stream()
              .filter(t -> problem.owned(t) && packing.canAdd(t))
              .findFirst()
              .orElse(type);
      packing.bestFit(homeless.get(i), preferred);
      progress.accept((double) i / homeless.size());
    }
    if (order.stream().allMatch(member -> member.home == null)) {
      packing.downsize();
    }
    packing.dropLosses();
    return packing;
  }

  /** Leaves where it is whatever still fits there, the largest stores first, and gives the rest. */
  private static List<Item> keepAtHome(Problem problem, Packing packing, List<Item> order) {
    var residents = new TreeMap<Slot, List<Item>>();
    for (Item member : order) {
      if (member.home != null) {
        residents.computeIfAbsent(member.home, _ -> new ArrayList<>()).add(member);
      }
    }
    var kept = new HashSet<Item>();
    residents.forEach(
        (slot, members) -> {
          var bin = new Bin(problem, slot.type());
          members.forEach(bin::add);
          if (!bin.valid()) {
            members.forEach(bin::remove);
            members.sort(
                Comparator.comparing((Item member) -> !member.required())
                    .thenComparingDouble(member -> -member.moveBytes()));
            for (Item member : members) {
              if (bin.fits(member)) {
                bin.add(member);
              }
            }
          }
          if (!bin.isEmpty() && packing.canAdd(slot.type())) {
            packing.add(bin);
            kept.addAll(bin.members());
          }
        });
    return order.stream().filter(member -> !kept.contains(member)).toList();
  }
}
