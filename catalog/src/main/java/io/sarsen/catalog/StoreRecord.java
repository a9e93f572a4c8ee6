package io.sarsen.catalog;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.domain.disk.ColumnAreas;

/**
 * The space of a disk's snapshots.
 *
 * @param id tells it from an earlier store at the same addresses; 0 while there is none
 * @param limitBytes how much of it the gateway may use, in each column
 * @param exhausted whether its pools can give it no more
 */
public record StoreRecord(
    @JsonProperty("id") long id,
    @JsonProperty("areas") ColumnAreas areas,
    @JsonProperty("limitBytes") long limitBytes,
    @JsonProperty("exhausted") boolean exhausted) {

  public static final StoreRecord NONE = new StoreRecord(0, ColumnAreas.NONE, 0, false);

  public StoreRecord {
    if (limitBytes < 0 || limitBytes > areas.storeBytes()) {
      throw new IllegalArgumentException("a snapshot store's limit lies outside it");
    }
  }

  public StoreRecord withLimit(long bytes, boolean noMore) {
    return new StoreRecord(id, areas, bytes, noMore);
  }
}
