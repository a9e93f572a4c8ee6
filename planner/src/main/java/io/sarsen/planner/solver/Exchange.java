package io.sarsen.planner.solver;

import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Moves a workload from one bin to another, or swaps two, if that harms nothing. */
final class Exchange {

  private Exchange() {}

  /**
   * Makes the change and keeps it if constraints and benefit allow, and {@code wanted} then holds.
   * Where a bin is overloaded already, only space and dependability are insisted on.
   */
  static boolean attempt(
      Bin from, Item going, Bin to, @Nullable Item coming, BooleanSupplier wanted) {
    if (coming == null && !to.hasRoomFor(going)) {
      return false;
    }
    boolean wasValid = from.valid() && to.valid();
    double benefit = from.benefit() + to.benefit();
    move(from, going, to, coming);
    if (wanted.getAsBoolean()
        && (wasValid
            ? from.valid()
                && to.valid()
                && Score.compare(from.benefit() + to.benefit(), benefit) >= 0
            : from.holdsItsMembers() && to.holdsItsMembers())) {
      return true;
    }
    move(to, going, from, coming);
    return false;
  }

  private static void move(Bin from, Item going, Bin to, @Nullable Item coming) {
    from.remove(going);
    to.add(going);
    if (coming != null) {
      to.remove(coming);
      from.add(coming);
    }
  }
}
