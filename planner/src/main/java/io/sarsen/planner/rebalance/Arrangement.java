package io.sarsen.planner.rebalance;

import io.sarsen.planner.rebalance.Site.Column;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;

/** An actual or proposed placement of a site's columns. Columns and pools are indexes. */
final class Arrangement {

  final Site site;

  private final int[] poolOf;
  private final List<List<Integer>> columnsOn = new ArrayList<>();
  private final long[] usedBytes;
  private final Map<String, List<Integer>> columnsOfDisk = new HashMap<>();

  /** The current placement. */
  Arrangement(Site site) {
    this.site = site;
    Map<String, Integer> byName = new HashMap<>();
    for (Site.Pool pool : site.pools()) {
      byName.put(pool.name(), columnsOn.size());
      columnsOn.add(new ArrayList<>());
    }
    poolOf =
        site.stores().stream()
            .mapToInt(column -> Objects.requireNonNull(byName.get(column.pool())))
            .toArray();
    usedBytes = new long[columnsOn.size()];
    columns().forEach(column -> put(column, poolOf[column]));
    columns()
        .forEach(
            column ->
                columnsOfDisk
                    .computeIfAbsent(column(column).disk(), _ -> new ArrayList<>())
                    .add(column));
  }

  IntStream pools() {
    return IntStream.range(0, columnsOn.size());
  }

  IntStream columns() {
    return IntStream.range(0, poolOf.length);
  }

  Site.Pool pool(int pool) {
    return site.pools().get(pool);
  }

  Column column(int column) {
    return site.stores().get(column);
  }

  int poolOf(int column) {
    return poolOf[column];
  }

  /** A copy of the list of the pool's columns, which later moves do not change. */
  List<Integer> on(int pool) {
    return new ArrayList<>(columnsOn.get(pool));
  }

  long usedBytes(int pool) {
    return usedBytes[pool];
  }

  /** Whether a column can go there without taking a spare pool into use. */
  boolean inUse(int pool) {
    return pool(pool).role() != Site.Role.SPARE || !columnsOn.get(pool).isEmpty();
  }

  /** Whether a column is on the node of another copy of its disk. */
  boolean sharesNode(int column) {
    return wouldShareNode(column, poolOf[column]);
  }

  private boolean wouldShareNode(int column, int pool) {
    return Objects.requireNonNull(columnsOfDisk.get(column(column).disk())).stream()
        .anyMatch(
            other ->
                column(other).copy() != column(column).copy()
                    && pool(poolOf[other]).node().equals(pool(pool).node()));
  }

  /** Whether it could move there now, going by space, stripes, copies and admission. */
  boolean allows(int column, int pool) {
    Column incoming = column(column);
    if (!incoming.movable()
        || pool == poolOf[column]
        || !pool(pool).receives()
        || wouldShareNode(column, pool)
        || incoming.sizeBytes() > pool(pool).capacityBytes() - usedBytes[pool]) {
      return false;
    }
    List<Column> present = columnsOn.get(pool).stream().map(this::column).toList();
    return present.stream().noneMatch(other -> other.disk().equals(incoming.disk()))
        && site.admission().admits(pool(pool).name(), present, incoming);
  }

  void move(int column, int pool) {
    columnsOn.get(poolOf[column]).remove(Integer.valueOf(column));
    usedBytes[poolOf[column]] -= column(column).sizeBytes();
    put(column, pool);
  }

  private void put(int column, int pool) {
    poolOf[column] = pool;
    columnsOn.get(pool).add(column);
    usedBytes[pool] += column(column).sizeBytes();
  }
}
