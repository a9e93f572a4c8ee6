package io.sarsen.catalog;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonInclude.Include;
import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.domain.disk.ColumnAreas;

/**
 * The space of a disk's block map, its snapshots and its redirected writes.
 *
 * @param id tells it from an earlier store at the same addresses; 0 while there is none
 * @param limitBytes how much of it the gateway may use, in each column
 * @param exhausted whether its pools can give it no more
 * @param formatted whether a gateway has reported a stable header, so that having none is damage
 * @param salvage the revision at which the admin accepted the loss of what is damaged; 0 once that
 *     is over
 * @param thin whether the disk lies in the store alone
 */
public record StoreRecord(
    @JsonProperty("id") long id,
    @JsonProperty("areas") ColumnAreas areas,
    @JsonProperty("limitBytes") long limitBytes,
    @JsonProperty("exhausted") boolean exhausted,
    @JsonProperty("formatted") @JsonInclude(Include.NON_DEFAULT) boolean formatted,
    @JsonProperty("salvage") @JsonInclude(Include.NON_DEFAULT) long salvage,
    @JsonProperty("thin") @JsonInclude(Include.NON_DEFAULT) boolean thin) {

  public static final StoreRecord NONE =
      new StoreRecord(0, ColumnAreas.NONE, 0, false, false, 0, false);

  public StoreRecord {
    if (limitBytes < 0 || limitBytes > areas.storeBytes()) {
      throw new IllegalArgumentException("a snapshot store's limit lies outside it");
    }
  }

  public StoreRecord withLimit(long bytes, boolean noMore) {
    return new StoreRecord(id, areas, bytes, noMore, formatted, salvage, thin);
  }

  public StoreRecord asFormatted() {
    return new StoreRecord(id, areas, limitBytes, exhausted, true, salvage, thin);
  }

  public StoreRecord withSalvage(long revision) {
    return new StoreRecord(id, areas, limitBytes, exhausted, formatted, revision, thin);
  }

  public StoreRecord withThin(boolean next) {
    return new StoreRecord(id, areas, limitBytes, exhausted, formatted, salvage, next);
  }

  /**
   * Returns the store at another size. With the id 0 it is gone, and so is all that was known of
   * it.
   */
  StoreRecord resized(long nextId, ColumnAreas next) {
    boolean stays = nextId != 0;
    return new StoreRecord(
        nextId, next, limitBytes, false, stays && formatted, stays ? salvage : 0, thin);
  }
}
