package io.sarsen.planner.rebalance;

import io.sarsen.planner.rebalance.Site.Store;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;

/** Where each store of a site is, or would be. Stores and pools are known by their index. */
final class Arrangement {

  final Site site;

  private final int[] poolOf;
  private final List<List<Integer>> members = new ArrayList<>();
  private final long[] usedBytes;

  /** Everything where it is now. */
  Arrangement(Site site) {
    this.site = site;
    Map<String, Integer> byName = new HashMap<>();
    for (Site.Pool pool : site.pools()) {
      byName.put(pool.name(), members.size());
      members.add(new ArrayList<>());
    }
    poolOf =
        site.stores().stream()
            .mapToInt(store -> Objects.requireNonNull(byName.get(store.pool())))
            .toArray();
    usedBytes = new long[members.size()];
    stores().forEach(store -> put(store, poolOf[store]));
  }

  IntStream pools() {
    return IntStream.range(0, members.size());
  }

  IntStream stores() {
    return IntStream.range(0, poolOf.length);
  }

  Site.Pool pool(int pool) {
    return site.pools().get(pool);
  }

  Store store(int store) {
    return site.stores().get(store);
  }

  int poolOf(int store) {
    return poolOf[store];
  }

  /** A copy, which stays as it is while stores move. */
  List<Integer> on(int pool) {
    return new ArrayList<>(members.get(pool));
  }

  long usedBytes(int pool) {
    return usedBytes[pool];
  }

  /** Whether a store can go there without taking a spare pool into use. */
  boolean inUse(int pool) {
    return pool(pool).role() != Site.Role.SPARE || !members.get(pool).isEmpty();
  }

  /** Whether it could move there now, going by space, stripes and admission. */
  boolean allows(int store, int pool) {
    Store newcomer = store(store);
    if (!newcomer.movable()
        || pool == poolOf[store]
        || !pool(pool).receives()
        || newcomer.sizeBytes() > pool(pool).capacityBytes() - usedBytes[pool]) {
      return false;
    }
    List<Store> present = members.get(pool).stream().map(this::store).toList();
    return present.stream().noneMatch(other -> other.disk().equals(newcomer.disk()))
        && site.gate().admits(pool(pool).name(), present, newcomer);
  }

  void move(int store, int pool) {
    members.get(poolOf[store]).remove(Integer.valueOf(store));
    usedBytes[poolOf[store]] -= store(store).sizeBytes();
    put(store, pool);
  }

  private void put(int store, int pool) {
    poolOf[store] = pool;
    members.get(pool).add(store);
    usedBytes[pool] += store(store).sizeBytes();
  }
}
