package io.sarsen.planner.solver;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** Bins as particular devices, with the owned devices that are still empty among them. */
final class Assignment {

  private static final int MAX_OVERLOAD_TRIALS = 2_000_000;

  final NavigableMap<Slot, Bin> bins = new TreeMap<>();
  private final Problem problem;

  Assignment(Problem problem) {
    this.problem = problem;
    for (int type = 0; type < problem.devices.size(); type++) {
      for (int i = 0; problem.owned(type) && i < problem.devices.get(type).supply().count(); i++) {
        bins.put(new Slot(type, i), new Bin(problem, type));
      }
    }
  }

  /** Numbers the bins of each class in their order. */
  static Assignment of(Problem problem, List<Bin> packed) {
    var layout = new Assignment(problem);
    int[] next = new int[problem.devices.size()];
    packed.forEach(bin -> layout.bins.put(new Slot(bin.type, next[bin.type]++), bin));
    return layout;
  }

  /** Every workload where the plan says that it is. */
  static Assignment asAssigned(Problem problem) {
    var layout = new Assignment(problem);
    for (Item member : problem.members) {
      if (member.home != null) {
        layout.bins.computeIfAbsent(member.home, slot -> new Bin(problem, slot.type())).add(member);
      }
    }
    return layout;
  }

  /** Devices that hold workloads, by class. */
  int[] used() {
    int[] used = new int[problem.devices.size()];
    bins.values().forEach(bin -> used[bin.type] += bin.isEmpty() ? 0 : 1);
    return used;
  }

  List<Item> unplaced() {
    var placed = new HashSet<Item>();
    bins.values().forEach(bin -> placed.addAll(bin.members()));
    return problem.members.stream().filter(member -> !placed.contains(member)).toList();
  }

  Score score() {
    return Score.of(problem, bins.values(), unplaced(), used());
  }

  /** Adds empty devices, up to one for each overloaded one's workloads, for balancing to use. */
  void addWhatCanBeHad() {
    var packing = new Packing(problem, used());
    int wanted =
        bins.values().stream()
            .filter(bin -> !bin.valid())
            .mapToInt(bin -> bin.members().size() - 1)
            .sum();
    for (int type : problem.typesByValue) {
      for (int number = 0; wanted > 0 && !problem.owned(type) && packing.canAdd(type); number++) {
        if (bins.putIfAbsent(new Slot(type, number), new Bin(problem, type)) == null) {
          packing.used[type]++;
          wanted--;
        }
      }
    }
  }

  /** Forgets devices that need not be had and hold nothing. */
  void dropEmpty() {
    bins.values().removeIf(bin -> bin.isEmpty() && !problem.owned(bin.type));
  }

  /**
   * Where the devices cannot serve every required workload, stores the rest wherever there is space
   * and the least load, as Hippodrome does under a price cap. Optional workloads make way.
   */
  void overload() {
    var packing = new Packing(problem, used());
    List<Item> missing =
        unplaced().stream()
            .filter(Item::required)
            .sorted(Comparator.comparingDouble(member -> -member.moveBytes()))
            .toList();
    if (missing.isEmpty()) {
      return;
    }
    for (Bin bin : bins.values()) {
      bin.members().stream().filter(member -> !member.required()).toList().forEach(bin::remove);
    }
    var all = new ArrayList<>(bins.values());
    for (int i = 0; i < missing.size(); i++) {
      Item member = missing.get(i);
      int had = all.size();
      for (int type : problem.typesByValue) {
        if (!problem.owned(type) && member.demands[type].possible() && packing.canAdd(type)) {
          all.add(new Bin(problem, type));
          bins.put(new Slot(type, packing.used[type]++), all.getLast());
          break;
        }
      }
      // In a large plan each sees a part of the devices: the newest, or else the next in turn.
      int seen = Math.min(all.size(), MAX_OVERLOAD_TRIALS / missing.size());
      int first = all.size() > had ? all.size() - seen : i * seen;
      IntStream.range(first, first + seen)
          .mapToObj(index -> all.get(index % all.size()))
          .filter(bin -> bin.hasRoomFor(member))
          .min(Comparator.comparingDouble(bin -> bin.fill() + member.demands[bin.type].fill()))
          .ifPresent(bin -> bin.add(member));
    }
  }
}
