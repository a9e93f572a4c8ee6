package io.sarsen.planner.solver;

import java.util.List;
import java.util.Objects;

/** Brings a design as close to the present assignment as it can come at no loss. */
final class MoveMinimizer {

  private static final int MAX_ROUNDS = 8;
  private static final int MAX_SWAPS_TRIED = 64;

  private final Problem problem;
  private final Assignment layout;

  private MoveMinimizer(Problem problem, Assignment layout) {
    this.problem = problem;
    this.layout = layout;
  }

  static void run(Problem problem, Assignment layout) {
    var homing = new MoveMinimizer(problem, layout);
    boolean changed = true;
    for (int round = 0; round < MAX_ROUNDS && changed; round++) {
      changed = false;
      for (Slot slot : List.copyOf(layout.bins.keySet())) {
        changed |= homing.relabel(slot);
      }
      // Single workloads move only once whole bins have found their devices.
      if (!changed || round >= MAX_ROUNDS / 2) {
        for (Bin bin : layout.bins.values()) {
          for (Item member : List.copyOf(bin.members())) {
            changed |= homing.sendHome(bin, member);
          }
        }
      }
    }
  }

  /** Exchanges a device's whole contents with those of the one that its workloads came from. */
  private boolean relabel(Slot slot) {
    Bin bin = layout.bins.get(slot);
    if (bin == null) {
      return false;
    }
    for (Slot home :
        bin.members().stream()
            .map(member -> member.home)
            .filter(Objects::nonNull)
            .distinct()
            .toList()) {
      Bin other = layout.bins.getOrDefault(home, new Bin(problem, home.type()));
      if (atHome(bin, home) + atHome(other, slot) <= atHome(bin, slot) + atHome(other, home)
          || (other.isEmpty() && !noDearer(home.type(), slot.type()))) {
        continue;
      }
      Bin there = bin.on(home.type());
      Bin here = other.on(slot.type());
      if (home.type() == slot.type()
          || (there.valid()
              && here.valid()
              && Score.compare(there.benefit() + here.benefit(), bin.benefit() + other.benefit())
                  >= 0)) {
        layout.bins.put(home, there);
        layout.bins.put(slot, here);
        if (here.isEmpty() && !problem.owned(slot.type())) {
          layout.bins.remove(slot);
        }
        return true;
      }
    }
    return false;
  }

  private boolean sendHome(Bin from, Item member) {
    Bin home = member.home == null ? null : layout.bins.get(member.home);
    if (home == null || home.equals(from) || !from.valid() || !home.valid()) {
      return false;
    }
    return Exchange.attempt(from, member, home, null, () -> true)
        || home.members().stream()
            .filter(guest -> !Objects.equals(guest.home, member.home))
            .limit(MAX_SWAPS_TRIED)
            .toList()
            .stream()
            .anyMatch(guest -> Exchange.attempt(from, member, home, guest, () -> true));
  }

  private boolean noDearer(int type, int than) {
    return problem.owned(type)
        || (!problem.owned(than) && problem.price(type) <= problem.price(than));
  }

  private static double atHome(Bin bin, Slot slot) {
    return bin.members().stream()
        .filter(member -> slot.equals(member.home))
        .mapToDouble(Item::moveBytes)
        .sum();
  }
}
