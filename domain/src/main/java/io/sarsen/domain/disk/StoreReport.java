package io.sarsen.domain.disk;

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
    @JsonProperty("fill") @Nullable Fill fill) {

  /** A snapshot that is stable, and the space that no other shares with it. */
  public record Taken(@JsonProperty("id") long id, @JsonProperty("uniqueBytes") long uniqueBytes) {}

  /**
   * The progress of a restore or a clone.
   *
   * @param ended with a failure, whether the disk is as it was before
   */
  public record Fill(
      @JsonProperty("doneBytes") long doneBytes,
      @JsonProperty("ended") boolean ended,
      @JsonProperty("failure") @Nullable String failure) {}

  /** Of a disk that has no store. */
  public static StoreReport withoutStore(long revision, long drainedRevision) {
    return new StoreReport(revision, drainedRevision, 0, 0, true, List.of(), List.of(), null, null);
  }

  public Optional<Taken> find(long id) {
    return taken.stream().filter(each -> each.id() == id).findFirst();
  }

  /** Whether the store can be cut to this size. */
  public boolean fitsIn(long bytes) {
    return bytes == 0 ? empty : endBytes <= bytes;
  }
}
