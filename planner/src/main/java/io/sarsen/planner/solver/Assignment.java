package io.sarsen.planner.solver;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** Which workloads are on which device. Devices that are already paid for appear even if empty. */
final class Assignment {

  private static final int MAX_OVERLOAD_TRIALS = 2_000_000;

  final NavigableMap<DeviceId, Bin> bins = new TreeMap<>();
  private final Problem problem;

  Assignment(Problem problem) {
    this.problem = problem;
    for (int type = 0; type < problem.devices.size(); type++) {
      for (int i = 0; problem.owned(type) && i < problem.maxCount(type); i++) {
        bins.put(new DeviceId(type, i), new Bin(problem, type));
      }
    }
  }

  /** Gives each packed bin the next device number of its device class. */
  static Assignment of(Problem problem, List<Bin> packed) {
    var assignment = new Assignment(problem);
    int[] next = new int[problem.devices.size()];
    packed.forEach(bin -> assignment.bins.put(new DeviceId(bin.type, next[bin.type]++), bin));
    return assignment;
  }

  /** The assignment that the plan file states. */
  static Assignment asAssigned(Problem problem) {
    var assignment = new Assignment(problem);
    for (Item item : problem.items) {
      if (item.current != null) {
        assignment.bins.computeIfAbsent(item.current, id -> new Bin(problem, id.type())).add(item);
      }
    }
    return assignment;
  }

  /** For each device class, how many of its devices hold workloads. */
  int[] used() {
    int[] used = new int[problem.devices.size()];
    bins.values().forEach(bin -> used[bin.type] += bin.isEmpty() ? 0 : 1);
    return used;
  }

  List<Item> unplaced() {
    var placed = new HashSet<Item>();
    bins.values().forEach(bin -> placed.addAll(bin.items()));
    return problem.items.stream().filter(item -> !placed.contains(item)).toList();
  }

  Score score() {
    return Score.of(problem, bins.values(), unplaced(), used());
  }

  /** Adds empty devices for balancing: at most enough to give each overloaded workload its own. */
  void addEmptyDevices() {
    var packing = new Packing(problem, used());
    int wanted =
        bins.values().stream()
            .filter(bin -> !bin.valid())
            .mapToInt(bin -> bin.items().size() - 1)
            .sum();
    for (int type : problem.typesByValue) {
      for (int number = 0; wanted > 0 && !problem.owned(type) && packing.canAdd(type); number++) {
        if (bins.putIfAbsent(new DeviceId(type, number), new Bin(problem, type)) == null) {
          packing.used[type]++;
          wanted--;
        }
      }
    }
  }

  /** Removes empty devices, unless they are already paid for. */
  void dropEmpty() {
    bins.values().removeIf(bin -> bin.isEmpty() && !problem.owned(bin.type));
  }

  /**
   * Where the devices cannot serve every required workload, stores the rest wherever there is space
   * and the least load, even if that overloads a device. Optional workloads are evicted first.
   */
  void overload() {
    var packing = new Packing(problem, used());
    List<Item> missing =
        unplaced().stream()
            .filter(Item::required)
            .sorted(Comparator.comparingDouble(item -> -item.moveBytes()))
            .toList();
    if (missing.isEmpty()) {
      return;
    }
    for (Bin bin : bins.values()) {
      bin.items().stream().filter(item -> !item.required()).toList().forEach(bin::remove);
    }
    var all = new ArrayList<>(bins.values());
    for (int i = 0; i < missing.size(); i++) {
      Item item = missing.get(i);
      int had = all.size();
      for (int type : problem.typesByValue) {
        if (!problem.owned(type) && item.uses[type].possible() && packing.canAdd(type)) {
          all.add(new Bin(problem, type));
          bins.put(new DeviceId(type, packing.used[type]++), all.getLast());
          break;
        }
      }
      // In a large plan each item tries only some devices: the newest, or else the next in turn.
      int seen = Math.min(all.size(), MAX_OVERLOAD_TRIALS / missing.size());
      int first = all.size() > had ? all.size() - seen : i * seen;
      IntStream.range(first, first + seen)
          .mapToObj(index -> all.get(index % all.size()))
          .filter(bin -> bin.hasRoomFor(item))
          .min(Comparator.comparingDouble(bin -> bin.fill() + item.uses[bin.type].fill()))
          .ifPresent(bin -> bin.add(item));
    }
  }
}
