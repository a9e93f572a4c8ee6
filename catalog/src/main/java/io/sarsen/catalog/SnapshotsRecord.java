package io.sarsen.catalog;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * All that the catalog has of a disk's snapshots.
 *
 * @param revision rises with each change, and is at least the time of that in milliseconds
 * @param all oldest first
 * @param everySeconds 0 for no schedule
 * @param keep how many of the schedule's snapshots stay
 */
public record SnapshotsRecord(
    @JsonProperty("revision") long revision,
    @JsonProperty("store") StoreRecord store,
    @JsonProperty("all") List<SnapshotRecord> all,
    @JsonProperty("fill") @Nullable FillRecord fill,
    @JsonProperty("everySeconds") long everySeconds,
    @JsonProperty("keep") int keep) {

  public static final int DEFAULT_KEEP = 7;
  public static final SnapshotsRecord NONE =
      new SnapshotsRecord(0, StoreRecord.NONE, List.of(), null, 0, DEFAULT_KEEP);

  public SnapshotsRecord {
    requireNonNull(store);
    all = List.copyOf(all);
  }

  /** Lists the snapshots that are not lost. */
  public List<SnapshotRecord> kept() {
    return all.stream().filter(each -> !each.lost()).toList();
  }

  /** Whether a write may have to copy old data out, now or by the schedule. */
  public boolean copiesOut() {
    return everySeconds > 0 || all.stream().anyMatch(each -> !each.lost());
  }

  public List<String> clones() {
    return all.stream()
        .flatMap(each -> each.clones().stream())
        .map(SnapshotRecord.Clone::disk)
        .toList();
  }

  /** Finds a snapshot by its name, ignoring case. */
  public Optional<SnapshotRecord> named(String name) {
    return all.stream().filter(each -> each.name().equalsIgnoreCase(name)).findFirst();
  }

  public Optional<SnapshotRecord> find(long id) {
    return all.stream().filter(each -> each.id() == id).findFirst();
  }

  /** Returns an id for a new snapshot, fill or store, higher than any before. */
  public long nextId(long nowMillis) {
    return Math.max(revision + 1, nowMillis);
  }

  /** Puts a snapshot in place of the one with its id, or else adds it. */
  public SnapshotsRecord with(SnapshotRecord snapshot) {
    return withAll(
        Stream.concat(without(snapshot).all.stream(), Stream.of(snapshot))
            .sorted(Comparator.comparingLong(SnapshotRecord::id))
            .toList());
  }

  public SnapshotsRecord without(SnapshotRecord snapshot) {
    return withAll(all.stream().filter(each -> each.id() != snapshot.id()).toList());
  }

  public SnapshotsRecord withAll(List<SnapshotRecord> next) {
    return new SnapshotsRecord(revision, store, next, fill, everySeconds, keep);
  }

  public SnapshotsRecord withStore(StoreRecord next) {
    return new SnapshotsRecord(revision, next, all, fill, everySeconds, keep);
  }

  public SnapshotsRecord withFill(@Nullable FillRecord next) {
    return new SnapshotsRecord(revision, store, all, next, everySeconds, keep);
  }

  public SnapshotsRecord withSchedule(long seconds, int count) {
    return new SnapshotsRecord(revision, store, all, fill, seconds, count);
  }

  SnapshotsRecord atRevision(long next) {
    return new SnapshotsRecord(next, store, all, fill, everySeconds, keep);
  }
}
