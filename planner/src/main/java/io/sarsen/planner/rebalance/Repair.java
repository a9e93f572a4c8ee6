package io.sarsen.planner.rebalance;

import io.sarsen.planner.model.DeviceLoad;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.function.IntPredicate;

/** Changes an arrangement only where something is wrong with it, a store at a time. */
final class Repair {

  /**
   * Load goes to a pool that is itself beyond the headroom only if that stays this much emptier.
   */
  private static final double MIN_GAIN = 0.1;

  /** Of two equal peaks, lowering one changes only the mean. */
  private static final double MEAN_WEIGHT = 0.1;

  /** A store that takes less of a pool than this is not moved for its load. */
  private static final double MIN_RELIEF = 1e-5;

  private final Arrangement arrangement;
  private final Loads loads;
  private final double headroom;

  Repair(Arrangement arrangement, Loads loads, double headroom) {
    this.arrangement = arrangement;
    this.loads = loads;
    this.headroom = headroom;
  }

  /** Moves out whatever any pool will take, the largest first, even at the price of overload. */
  void drain(int pool) {
    for (int store : largestFirst(pool)) {
      if (!place(store, headroom)) {
        best(store, Double.POSITIVE_INFINITY, _ -> true)
            .ifPresent(to -> arrangement.move(store, to));
      }
    }
  }

  /** Brings a pool down to the headroom; failing that, shares out what lies above {@code limit}. */
  void relieve(int pool, double limit) {
    List<Integer> before = arrangement.on(pool);
    shed(pool, headroom, store -> place(store, headroom));
    shed(pool, limit, store -> place(store, loads.peak(arrangement, pool) - MIN_GAIN));
    // A later, larger move may have made an earlier one needless.
    before.sort(Comparator.comparingLong(store -> -arrangement.store(store).sizeBytes()));
    for (int store : before) {
      if (arrangement.poolOf(store) != pool && isAsWellOffOn(pool, store)) {
        arrangement.move(store, pool);
      }
    }
  }

  private boolean isAsWellOffOn(int pool, int store) {
    double there = loads.peak(arrangement, arrangement.poolOf(store));
    return peakWith(store, pool) <= (there > headroom ? there + MIN_GAIN : headroom);
  }

  /** Brings a pool down to the headroom, as far as the others that are in use have room. */
  void ease(int pool) {
    shed(pool, headroom, store -> placeOn(best(store, headroom, arrangement::inUse), store));
  }

  /** Empties a pool into the others that are in use, or else leaves it as it is. */
  void giveBack(int pool) {
    List<Integer> stores = largestFirst(pool);
    for (int store : stores) {
      OptionalInt to = best(store, headroom, arrangement::inUse);
      if (to.isEmpty()) {
        stores.forEach(each -> arrangement.move(each, pool));
        return;
      }
      arrangement.move(store, to.getAsInt());
    }
  }

  private void shed(int pool, double level, IntPredicate moved) {
    boolean progress = true;
    while (progress && loads.peak(arrangement, pool) > level + DeviceLoad.TOLERANCE) {
      progress = byReliefPerByte(pool, level).stream().anyMatch(moved::test);
    }
  }

  private List<Integer> byReliefPerByte(int pool, double level) {
    List<Integer> stores = arrangement.on(pool);
    DeviceLoad now = loads.of(pool, stores);
    Map<Integer, Double> worth = new HashMap<>();
    for (Integer store : stores) {
      List<Integer> rest = arrangement.on(pool);
      rest.remove(store);
      DeviceLoad without = loads.of(pool, rest);
      double relief =
          now.utilization()
              - without.utilization()
              + MEAN_WEIGHT * (now.meanUtilization() - without.meanUtilization());
      if (relief >= MIN_RELIEF) {
        double useful = Math.min(relief, now.utilization() - level);
        worth.put(store, useful / arrangement.store(store).sizeBytes());
      }
    }
    return stores.stream()
        .filter(worth::containsKey)
        .sorted(Comparator.comparingDouble(store -> -worth.getOrDefault(store, 0.0)))
        .toList();
  }

  /** Takes a spare pool into use only where no other will do. */
  private boolean place(int store, double level) {
    OptionalInt to = best(store, level, arrangement::inUse);
    if (to.isEmpty()) {
      to = best(store, level, pool -> !arrangement.inUse(pool));
    }
    return placeOn(to, store);
  }

  private boolean placeOn(OptionalInt to, int store) {
    to.ifPresent(pool -> arrangement.move(store, pool));
    return to.isPresent();
  }

  /** The pool whose busiest phase stays lowest, which is one whose busy hours differ. */
  private OptionalInt best(int store, double level, IntPredicate eligible) {
    record Option(int pool, double peak) {}
    return arrangement
        .pools()
        .filter(eligible)
        .filter(pool -> pool != arrangement.poolOf(store) && arrangement.pool(pool).receives())
        .mapToObj(pool -> new Option(pool, peakWith(store, pool)))
        .filter(option -> option.peak() <= level + DeviceLoad.TOLERANCE)
        .sorted(
            Comparator.comparingDouble(Option::peak)
                .thenComparingLong(option -> arrangement.usedBytes(option.pool())))
        .map(Option::pool)
        .filter(pool -> arrangement.allows(store, pool))
        .findFirst()
        .map(OptionalInt::of)
        .orElse(OptionalInt.empty());
  }

  private double peakWith(int store, int pool) {
    List<Integer> stores = arrangement.on(pool);
    stores.add(store);
    return loads.of(pool, stores).utilization();
  }

  private List<Integer> largestFirst(int pool) {
    double capacityBytes = (double) arrangement.pool(pool).capacityBytes();
    List<Integer> stores = arrangement.on(pool);
    stores.sort(
        Comparator.comparingDouble(
            store ->
                -Math.max(
                    arrangement.store(store).sizeBytes() / capacityBytes,
                    loads.of(pool, List.of(store)).utilization())));
    return stores;
  }
}
