package io.sarsen.catalog;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.Collection;
import java.util.List;

/** One commit: the records to add or replace, and the names to remove. */
public record Change(
    @JsonProperty("pools") List<PoolRecord> pools,
    @JsonProperty("disks") List<DiskRecord> disks,
    @JsonProperty("removedPools") List<String> removedPools,
    @JsonProperty("removedDisks") List<String> removedDisks) {

  public static final Change NONE = put(List.of());

  public static Change put(PoolRecord pool) {
    return put(List.of(pool), List.of());
  }

  public static Change put(Collection<DiskRecord> disks) {
    return put(List.of(), List.copyOf(disks));
  }

  public static Change put(List<PoolRecord> pools, List<DiskRecord> disks) {
    return new Change(pools, disks, List.of(), List.of());
  }

  public static Change remove(PoolRecord pool) {
    return new Change(List.of(), List.of(), List.of(pool.name()), List.of());
  }

  public static Change remove(DiskRecord disk) {
    return new Change(List.of(), List.of(), List.of(), List.of(disk.name()));
  }
}
