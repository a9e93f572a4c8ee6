package io.sarsen.domain.disk;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What the checksums of one replica have found.
 *
 * @param damagedBlocks by the position of a device in the pool, how many bad blocks it has returned
 * @param damage the latest ranges, with those that are still bad first
 * @param adoptedBlocks how many blocks were taken as they were, after the last crash
 * @param uncheckedBytes how much has yet to be read, after a crash or for its first checksums
 * @param warning what is wrong with the table itself, in whole sentences
 */
public record ChecksumReport(
    @JsonProperty("pool") String pool,
    @JsonProperty("damagedBlocks") Map<Integer, Long> damagedBlocks,
    @JsonProperty("damage") List<Damage> damage,
    @JsonProperty("adoptedBlocks") long adoptedBlocks,
    @JsonProperty("uncheckedBytes") long uncheckedBytes,
    @JsonProperty("warning") @Nullable String warning) {

  /** As the device of damage that a rebuild has carried over from another replica. */
  public static final int NO_DEVICE = -1;

  /**
   * Some blocks in a row that did not match.
   *
   * @param range in the column's addresses, and within one stripe unit
   * @param mended whether they have been written since, from another copy or by a host
   * @param hits who read them; null until that has been worked out
   */
  public record Damage(
      @JsonProperty("range") Extent range,
      @JsonProperty("device") int device,
      @JsonProperty("mended") boolean mended,
      @JsonProperty("hits") @Nullable List<Hit> hits) {
    public Damage with(@Nullable List<Hit> found) {
      return new Damage(range, device, mended, found);
    }
  }

  /**
   * A range of the disk's own addresses that damage has hit.
   *
   * @param live whether the disk itself read it there
   * @param snapshots the ids of the snapshots that did
   */
  public record Hit(
      @JsonProperty("range") Extent range,
      @JsonProperty("live") boolean live,
      @JsonProperty("snapshots") List<Long> snapshots) {}

  public static ChecksumReport quiet(String pool) {
    return new ChecksumReport(pool, Map.of(), List.of(), 0, 0, null);
  }

  public boolean hasNews() {
    return !equals(quiet(pool));
  }

  public ChecksumReport with(List<Damage> other) {
    return new ChecksumReport(pool, damagedBlocks, other, adoptedBlocks, uncheckedBytes, warning);
  }
}
