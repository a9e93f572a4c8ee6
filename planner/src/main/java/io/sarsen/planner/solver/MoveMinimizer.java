package io.sarsen.planner.solver;

import java.util.List;
import java.util.Objects;

/** Brings a design as close to the current assignment as it can without making it worse. */
record MoveMinimizer(Problem problem, Assignment assignment) {

  private static final int MAX_ROUNDS = 8;
  private static final int MAX_SWAPS_TRIED = 64;

  void run() {
    boolean changed = true;
    for (int round = 0; round < MAX_ROUNDS && changed; round++) {
      changed = false;
      for (DeviceId id : List.copyOf(assignment.bins.keySet())) {
        changed |= relabel(id);
      }
      // Single workloads move only once whole bins have found their devices.
      if (!changed || round >= MAX_ROUNDS / 2) {
        for (Bin bin : assignment.bins.values()) {
          for (Item item : List.copyOf(bin.items())) {
            changed |= moveBack(bin, item);
          }
        }
      }
    }
  }

  /** Exchanges a device's whole contents with those of the one that its workloads came from. */
  private boolean relabel(DeviceId id) {
    Bin bin = assignment.bins.get(id);
    if (bin == null) {
      return false;
    }
    for (DeviceId current :
        bin.items().stream()
            .map(item -> item.current)
            .filter(Objects::nonNull)
            .distinct()
            .toList()) {
      Bin other = assignment.bins.getOrDefault(current, new Bin(problem, current.type()));
      if (bytesInPlace(bin, current) + bytesInPlace(other, id)
              <= bytesInPlace(bin, id) + bytesInPlace(other, current)
          || (other.isEmpty() && !costsNoMore(current.type(), id.type()))) {
        continue;
      }
      Bin there = bin.on(current.type());
      Bin here = other.on(id.type());
      if (current.type() == id.type()
          || (there.valid()
              && here.valid()
              && Score.compare(there.benefit() + here.benefit(), bin.benefit() + other.benefit())
                  >= 0)) {
        assignment.bins.put(current, there);
        assignment.bins.put(id, here);
        if (here.isEmpty() && !problem.owned(id.type())) {
          assignment.bins.remove(id);
        }
        return true;
      }
    }
    return false;
  }

  private boolean moveBack(Bin from, Item item) {
    Bin current = item.current == null ? null : assignment.bins.get(item.current);
    if (current == null || current.equals(from) || !from.valid() || !current.valid()) {
      return false;
    }
    return Exchange.attempt(from, item, current, null, () -> true)
        || current.items().stream()
            .filter(other -> !Objects.equals(other.current, item.current))
            .limit(MAX_SWAPS_TRIED)
            .toList()
            .stream()
            .anyMatch(other -> Exchange.attempt(from, item, current, other, () -> true));
  }

  private boolean costsNoMore(int type, int than) {
    return problem.owned(type)
        || (!problem.owned(than) && problem.price(type) <= problem.price(than));
  }

  private static double bytesInPlace(Bin bin, DeviceId id) {
    return bin.items().stream()
        .filter(item -> id.equals(item.current))
        .mapToDouble(Item::moveBytes)
        .sum();
  }
}
