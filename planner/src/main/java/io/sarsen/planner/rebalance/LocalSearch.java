package io.sarsen.planner.rebalance;

import io.sarsen.planner.model.DeviceLoad;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntPredicate;

/** Changes an arrangement only where something is wrong with it, a column at a time. */
record LocalSearch(Arrangement arrangement, SiteModel model, double headroom) {

  /**
   * Load goes to a pool that is itself beyond the headroom only if that stays this much emptier.
   */
  private static final double MIN_GAIN = 0.1;

  /** Of two equal peaks, lowering one changes only the mean. */
  private static final double MEAN_WEIGHT = 0.1;

  /** A column that takes less of a pool than this is not moved for its load. */
  private static final double MIN_RELIEF = 1e-5;

  /** Moves out whatever any pool will take, the largest first, even at the price of overload. */
  void drain(int pool) {
    largestFirst(pool).forEach(this::placeAnywhere);
  }

  /** Moves copies that share a node apart, the last copy first, even at the price of overload. */
  void separateCopies() {
    List<Integer> sharing =
        arrangement
            .columns()
            .filter(arrangement::sharesNode)
            .boxed()
            .sorted(Comparator.comparingInt(column -> -arrangement.column(column).copy()))
            .toList();
    for (int column : sharing) {
      if (arrangement.sharesNode(column)) {
        placeAnywhere(column);
      }
    }
  }

  private void placeAnywhere(int column) {
    if (!place(column, headroom)) {
      placeOn(best(column, Double.POSITIVE_INFINITY, _ -> true), column);
    }
  }

  /** Brings a pool down to the headroom; failing that, spreads what lies above {@code limit}. */
  void relieve(int pool, double limit) {
    List<Integer> before = arrangement.on(pool);
    shed(pool, headroom, column -> place(column, headroom));
    shed(pool, limit, column -> place(column, model.peak(arrangement, pool) - MIN_GAIN));
    // A later, larger move may have made an earlier one needless.
    before.sort(Comparator.comparingLong(column -> -arrangement.column(column).sizeBytes()));
    for (int column : before) {
      if (arrangement.poolOf(column) != pool && isNoWorseOn(pool, column)) {
        arrangement.move(column, pool);
      }
    }
  }

  private boolean isNoWorseOn(int pool, int column) {
    double there = model.peak(arrangement, arrangement.poolOf(column));
    return peakWith(column, pool) <= (there > headroom ? there + MIN_GAIN : headroom);
  }

  /** Brings a pool down to the headroom, as far as the others that are in use have room. */
  void trimToHeadroom(int pool) {
    shed(pool, headroom, column -> placeOn(best(column, headroom, arrangement::inUse), column));
  }

  /** Empties a pool into the others that are in use, or else leaves it as it is. */
  void releaseSpare(int pool) {
    List<Integer> columns = largestFirst(pool);
    for (int column : columns) {
      Optional<Integer> to = best(column, headroom, arrangement::inUse);
      if (to.isEmpty()) {
        columns.forEach(each -> arrangement.move(each, pool));
        return;
      }
      arrangement.move(column, to.get());
    }
  }

  private void shed(int pool, double level, IntPredicate moved) {
    boolean progress = true;
    while (progress && model.peak(arrangement, pool) > level + DeviceLoad.TOLERANCE) {
      progress = byReliefPerByte(pool, level).stream().anyMatch(moved::test);
    }
  }

  private List<Integer> byReliefPerByte(int pool, double level) {
    List<Integer> columns = arrangement.on(pool);
    DeviceLoad now = model.of(pool, columns);
    Map<Integer, Double> reliefPerByte = new HashMap<>();
    for (Integer column : columns) {
      List<Integer> rest = arrangement.on(pool);
      rest.remove(column);
      DeviceLoad without = model.of(pool, rest);
      double relief =
          now.utilization()
              - without.utilization()
              + MEAN_WEIGHT * (now.meanUtilization() - without.meanUtilization());
      if (relief >= MIN_RELIEF) {
        double useful = Math.min(relief, now.utilization() - level);
        reliefPerByte.put(column, useful / arrangement.column(column).sizeBytes());
      }
    }
    return columns.stream()
        .filter(reliefPerByte::containsKey)
        .sorted(Comparator.comparingDouble(column -> -reliefPerByte.getOrDefault(column, 0.0)))
        .toList();
  }

  /** Takes a spare pool into use only where no other will do. */
  private boolean place(int column, double level) {
    return placeOn(best(column, level, arrangement::inUse), column)
        || placeOn(best(column, level, pool -> !arrangement.inUse(pool)), column);
  }

  private boolean placeOn(Optional<Integer> to, int column) {
    to.ifPresent(pool -> arrangement.move(column, pool));
    return to.isPresent();
  }

  /** The pool whose busiest phase stays lowest, which is one whose busy hours differ. */
  private Optional<Integer> best(int column, double level, IntPredicate eligible) {
    record Option(int pool, double peak) {}
    return arrangement
        .pools()
        .filter(eligible)
        .filter(pool -> pool != arrangement.poolOf(column) && arrangement.pool(pool).receives())
        .mapToObj(pool -> new Option(pool, peakWith(column, pool)))
        .filter(option -> option.peak() <= level + DeviceLoad.TOLERANCE)
        .sorted(
            Comparator.comparingDouble(Option::peak)
                .thenComparingLong(option -> arrangement.usedBytes(option.pool())))
        .map(Option::pool)
        .filter(pool -> arrangement.allows(column, pool))
        .findFirst();
  }

  private double peakWith(int column, int pool) {
    List<Integer> columns = arrangement.on(pool);
    columns.add(column);
    return model.of(pool, columns).utilization();
  }

  private List<Integer> largestFirst(int pool) {
    double capacityBytes = (double) arrangement.pool(pool).capacityBytes();
    List<Integer> columns = arrangement.on(pool);
    columns.sort(
        Comparator.comparingDouble(
            column ->
                -Math.max(
                    arrangement.column(column).sizeBytes() / capacityBytes,
                    model.of(pool, List.of(column)).utilization())));
    return columns;
  }
}
