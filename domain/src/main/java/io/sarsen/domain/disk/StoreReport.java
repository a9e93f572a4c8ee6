package io.sarsen.domain.disk;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What a disk's gateway knows of its snapshot store.
 *
 * @param revision that of the catalog's record which it follows
 * @param drainedRevision the latest since which it has had no request under an earlier one
 * @param endBytes nothing beyond is in use
 * @param empty whether the store could go altogether
 * @param lost the snapshots that the record has, and that can no longer be read
 * @param damage what was wrong with the store when it was opened, if anything
 * @param fill the restore or clone that the record names, once it has begun or failed
 * @param losses why snapshots were given up, since the disk was opened
 * @param warning what has held up a write or the store's own work in the last few seconds
 * @param outage why the store cannot be opened, and so the disk serves nothing
 * @param map null if the disk has no store, or if its gateway is of release 0.2.0
 */
public record StoreReport(
    @JsonProperty("revision") long revision,
    @JsonProperty("drainedRevision") long drainedRevision,
    @JsonProperty("usedBytes") long usedBytes,
    @JsonProperty("endBytes") long endBytes,
    @JsonProperty("empty") boolean empty,
    @JsonProperty("taken") List<Taken> taken,
    @JsonProperty("lost") List<Long> lost,
    @JsonProperty("damage") @Nullable String damage,
    @JsonProperty("fill") @Nullable Fill fill,
    @JsonProperty("losses") List<Loss> losses,
    @JsonProperty("warning") @Nullable String warning,
    @JsonProperty("outage") @Nullable String outage,
    @JsonProperty("map") @Nullable BlockMap map) {
  /**
   * The state of the store's block map.
   *
   * @param formatted whether the store's header is stable
   * @param damaged whether some of the map cannot be read from any copy
   * @param waitsForRoom whether writes are waiting for a higher limit
   * @param spreadBytes what is in use, with the rest of each run of slots that is kept for
   *     neighbouring grains
   * @param memoryBytes what the map takes of the gateway's heap
   */
  public record BlockMap(
      @JsonProperty("formatted") boolean formatted,
      @JsonProperty("damaged") boolean damaged,
      @JsonProperty("waitsForRoom") boolean waitsForRoom,
      @JsonProperty("spreadBytes") long spreadBytes,
      @JsonProperty("memoryBytes") long memoryBytes) {}

  /**
   * A snapshot that is stable.
   *
   * @param uniqueBytes the space that no other shares with it
   * @param unreadableBytes what was lost to bad sectors or to a damaged map
   */
  public record Taken(
      @JsonProperty("id") long id,
      @JsonProperty("uniqueBytes") long uniqueBytes,
      @JsonProperty("unreadableBytes") long unreadableBytes) {}

  /** A snapshot that was given up, and the reason as a clause such as "its space ran out". */
  public record Loss(@JsonProperty("id") long id, @JsonProperty("why") String why) {}

  /**
   * The progress of a restore or a clone.
   *
   * @param ended with a failure, whether the disk is as it was before
   */
  public record Fill(
      @JsonProperty("doneBytes") long doneBytes,
      @JsonProperty("ended") boolean ended,
      @JsonProperty("failure") @Nullable String failure) {}

  /** An older gateway sends no losses. */
  public StoreReport {
    losses = requireNonNullElse(losses, List.of());
  }

  /**
   * Of a store that cannot be opened. It follows no revision, so no manager acts on its figures.
   */
  public static StoreReport ofOutage(String why, boolean damaged) {
    return new StoreReport(
        0,
        0,
        0,
        Long.MAX_VALUE,
        false,
        List.of(),
        List.of(),
        null,
        null,
        List.of(),
        null,
        why,
        new BlockMap(false, damaged, false, 0, 0));
  }

  /** Of a disk that has no store. */
  public static StoreReport withoutStore(long revision, long drainedRevision) {
    return new StoreReport(
        revision,
        drainedRevision,
        0,
        0,
        true,
        List.of(),
        List.of(),
        null,
        null,
        List.of(),
        null,
        null,
        null);
  }

  public Optional<Taken> find(long id) {
    return taken.stream().filter(each -> each.id() == id).findFirst();
  }

  /** The reason for one of those that are {@link #lost}, as a clause. */
  public String whyLost(long id) {
    return losses.stream()
        .filter(each -> each.id() == id)
        .map(Loss::why)
        .findFirst()
        .orElse(
            damage == null
                ? "its gateway gave it up, for lack of room or because its store could not be"
                    + " written"
                : "its store is damaged: " + damage);
  }

  /** Whether the store can be cut to this size. */
  public boolean fitsIn(long bytes) {
    return bytes == 0 ? empty : endBytes <= bytes;
  }
}
