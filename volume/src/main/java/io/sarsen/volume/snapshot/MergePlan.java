package io.sarsen.volume.snapshot;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;

/** Finds the next moves that make one grain take less space, or fewer requests to read. */
final class MergePlan {
  private final SnapshotStore store;
  private final int grain;
  private final List<Use> uses;

  /** The blocks that its versions take in each slot. */
  private final Map<Integer, Integer> slots;

  /** Takes the grain's uses, of which none is dead. */
  MergePlan(SnapshotStore store, int grain, List<Use> uses) {
    this.store = store;
    this.grain = grain;
    this.uses = uses;
    slots = store.map.occupied(grain);
    slots.remove(Place.HOME);
  }

  /** Returns the moves that free a slot, or else those that shorten the map. */
  List<Move> merging() {
    boolean alone = slots.size() == 1 && store.spec().thin();
    List<Integer> emptiestFirst =
        slots.keySet().stream()
            .filter(slot -> !alone || slot >= store.slots.limit())
            .sorted(
                Comparator.comparing((Integer slot) -> slot < store.slots.limit())
                    .thenComparing(slot -> Integer.bitCount(requireNonNull(slots.get(slot)))))
            .toList();
    Map<Integer, Integer> taken = emptiestFirst.isEmpty() ? Map.of() : occupied();
    int[] free = new int[Blocks.GRAIN_BYTES / Blocks.BYTES];
    taken
        .values()
        .forEach(mask -> Arrays.setAll(free, block -> free[block] + (~mask >> block & 1)));
    int full = 0;
    for (int block = 0; block < free.length; block++) {
      full |= free[block] == 0 ? 1 << block : 0;
    }
    for (int slot : emptiestFirst) {
      if ((requireNonNull(slots.get(slot)) & full) == 0) {
        return emptying(slot, taken);
      }
      if (slot >= store.slots.limit()) {
        return movesOf(use -> use.place() == slot, Blocks.ALL, Move.ANY_PLACE);
      }
    }
    return movesOf(this::canBecomeBase, Blocks.ALL, Place.BASE);
  }

  /**
   * Returns the moves that bring the disk's own blocks into one place: the home, or else the slot
   * that has most of them. What only snapshots read there makes way first.
   */
  List<Move> gathering() {
    int target =
        store.baseOf(grain) == Place.HOME
            ? Place.HOME
            : slots.keySet().stream()
                .filter(slot -> slot < store.slots.limit())
                .max(Comparator.comparing(slot -> Integer.bitCount(liveIn(slot))))
                .orElse(Place.NONE);
    Predicate<Use> astray =
        use -> use.isLive() && Place.isSlot(use.place()) && use.place() != target;
    int blocked = occupied().getOrDefault(target, Blocks.ALL);
    List<Move> inward = movesOf(astray, ~blocked, target);
    return inward.isEmpty()
        ? movesOf(use -> use.place() == target, Use.maskOf(uses, astray), Move.ANY_PLACE)
        : inward;
  }

  /** Returns the blocks of the home that only snapshots read, if freeing them could free a slot. */
  int sharedBase() {
    return slots.isEmpty()
        ? 0
        : Use.maskOf(uses, use -> use.base() && use.place() == Place.HOME && !use.isLive());
  }

  /** Returns the moves that say that these blocks of the base are zeros. */
  List<Move> zeroing(int mask) {
    return movesOf(Use::base, mask & sharedBase(), Place.ZEROS);
  }

  /** Returns the moves that drop what only these views read, one version of each block. */
  List<Move> dropping(BitSet views) {
    List<Move> moves = new ArrayList<>();
    int dropped = 0;
    for (Use use : uses) {
      if (use.readers().stream().allMatch(views::get)
          && Place.holdsData(use.place())
          && (use.mask() & dropped) == 0) {
        dropped |= use.mask();
        moves.add(Move.of(grain, use, use.mask(), Place.UNREADABLE));
      }
    }
    return moves;
  }

  /** Returns the blocks that are read in each place that a move may go to. Holds do not count. */
  private Map<Integer, Integer> occupied() {
    Map<Integer, Integer> taken = new TreeMap<>(slots);
    taken.keySet().removeIf(slot -> slot >= store.slots.limit());
    taken.put(
        Place.HOME,
        store.spec().thin()
            ? Blocks.ALL
            : Use.maskOf(uses, use -> use.base() || use.place() == Place.HOME));
    return taken;
  }

  private List<Move> emptying(int slot, Map<Integer, Integer> taken) {
    List<Move> moves = new ArrayList<>();
    for (Use use : uses) {
      // The blocks of one use are taken in the same places.
      if (use.place() == slot) {
        moves.add(Move.of(grain, use, use.mask(), Placer.freeAmong(taken, use.mask())));
      }
    }
    return moves;
  }

  /**
   * Returns whether the base can stand for a version. A home that is to read as zeros is unmapped.
   */
  private boolean canBecomeBase(Use use) {
    int base = store.baseOf(grain);
    if (use.base() || !store.views.isSeenByAll(use.era())) {
      return false;
    }
    return use.place() == base
        || (use.place() == Place.ZEROS
            && base == Place.HOME
            && slots.isEmpty()
            && (Use.maskOf(uses, other -> other.place() == Place.HOME) & use.mask()) == 0);
  }

  private int liveIn(int place) {
    return Use.maskOf(uses, use -> use.isLive() && use.place() == place);
  }

  private List<Move> movesOf(Predicate<Use> test, int mask, int to) {
    return uses.stream()
        .filter(use -> (use.mask() & mask) != 0 && test.test(use))
        .map(use -> Move.of(grain, use, use.mask() & mask, to))
        .toList();
  }
}
