package io.sarsen.volume.snapshot;

import java.util.List;
import java.util.Map;

/** Chooses where blocks of a grain are written. Versions of different blocks share a slot. */
final class Placer {
  private final SnapshotStore store;

  Placer(SnapshotStore store) {
    this.store = store;
  }

  /** Returns the blocks that cannot be written in each of a grain's slots, and in its home. */
  Map<Integer, Integer> taken(int grain, List<Use> uses) {
    Map<Integer, Integer> taken = store.map.occupied(grain);
    store.holds.addTo(grain, taken);
    // The home of a block that a clone has yet to copy is kept for that.
    int base = store.spec().thin() ? Blocks.ALL : Use.maskOf(uses, Use::base);
    taken.merge(Place.HOME, base, (one, other) -> one | other);
    taken.keySet().removeIf(place -> place >= store.slots.limit());
    return taken;
  }

  /**
   * Returns a place in which all these blocks are free, or {@link Place#NONE} if there is no room.
   * A new slot is taken, and the caller holds it.
   *
   * @param previous the place of the same write in the grain before, which it follows if it can
   */
  int choose(int grain, int mask, Map<Integer, Integer> taken, int previous) {
    int following = Place.isSlot(previous) ? previous + 1 : Place.HOME;
    if ((taken.getOrDefault(following, Blocks.ALL) & mask) == 0) {
      return following;
    }
    int place = freeAmong(taken, mask);
    if (place != Place.NONE || !store.space.hasRoomFor(1)) {
      return place;
    }
    return store.slots.run == 1 && Place.isSlot(following) && store.slots.isFree(following)
        ? store.slots.take(following)
        : newSlot(grain);
  }

  /** Returns the home if these blocks are free there, or else the fullest such slot, or NONE. */
  static int freeAmong(Map<Integer, Integer> taken, int mask) {
    int best = Place.NONE;
    int most = -1;
    for (Map.Entry<Integer, Integer> each : taken.entrySet()) {
      int rank =
          each.getKey() == Place.HOME ? Integer.MAX_VALUE : Integer.bitCount(each.getValue());
      if ((each.getValue() & mask) == 0 && rank > most) {
        best = each.getKey();
        most = rank;
      }
    }
    return best;
  }

  /** Takes a slot in the run of the grain's neighbours, or else starts a run. */
  private int newSlot(int grain) {
    int run = store.slots.run;
    int first = grain - grain % run;
    for (int other = first; run > 1 && other < first + run; other++) {
      Map<Integer, Integer> places = store.map.occupied(other);
      store.holds.addTo(other, places);
      for (int slot : places.keySet()) {
        if (Place.isSlot(slot)
            && slot % run == other % run
            && store.slots.isFree(slot + grain - other)) {
          return store.slots.take(slot + grain - other);
        }
      }
    }
    return store.slots.takeInFreeRun(grain);
  }
}
