package io.sarsen.planner.solver;

import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Moves a workload from one bin to another, or swaps two, if no constraint or benefit suffers. */
final class Exchange {

  private Exchange() {}

  /**
   * Makes the change and keeps it if constraints and benefit allow, and {@code wanted} then holds.
   * Where a bin is overloaded already, only space and dependability are enforced.
   */
  static boolean attempt(
      Bin from, Item outgoing, Bin to, @Nullable Item incoming, BooleanSupplier wanted) {
    if (incoming == null && !to.hasRoomFor(outgoing)) {
      return false;
    }
    boolean wasValid = from.valid() && to.valid();
    double benefit = from.benefit() + to.benefit();
    move(from, outgoing, to, incoming);
    if (wanted.getAsBoolean()
        && (wasValid
            ? from.valid()
                && to.valid()
                && Score.compare(from.benefit() + to.benefit(), benefit) >= 0
            : from.holdsItsItems() && to.holdsItsItems())) {
      return true;
    }
    move(to, outgoing, from, incoming);
    return false;
  }

  private static void move(Bin from, Item outgoing, Bin to, @Nullable Item incoming) {
    from.remove(outgoing);
    to.add(outgoing);
    if (incoming != null) {
      to.remove(incoming);
      from.add(incoming);
    }
  }
}
