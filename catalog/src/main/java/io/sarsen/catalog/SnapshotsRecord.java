package io.sarsen.catalog;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonInclude.Include;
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
 * @param origin the snapshot that a thin clone reads from
 * @param scheduleGroup the name under which it shares its schedule with other disks
 * @param uncovered whether the admin has left first writes outside the latency
 */
public record SnapshotsRecord(
    @JsonProperty("revision") long revision,
    @JsonProperty("store") StoreRecord store,
    @JsonProperty("all") List<SnapshotRecord> all,
    @JsonProperty("fill") @Nullable FillRecord fill,
    @JsonProperty("everySeconds") long everySeconds,
    @JsonProperty("keep") int keep,
    @JsonProperty("origin") @JsonInclude(Include.NON_NULL) @Nullable FillRecord origin,
    @JsonProperty("scheduleGroup") @JsonInclude(Include.NON_NULL) @Nullable String scheduleGroup,
    @JsonProperty("uncovered") @JsonInclude(Include.NON_DEFAULT) boolean uncovered) {

  public static final int DEFAULT_KEEP = 7;
  public static final SnapshotsRecord NONE =
      new SnapshotsRecord(0, StoreRecord.NONE, List.of(), null, 0, DEFAULT_KEEP, null, null, false);

  public SnapshotsRecord {
    requireNonNull(store);
    all = List.copyOf(all);
  }

  /** Lists the snapshots that are not lost. */
  public List<SnapshotRecord> kept() {
    return all.stream().filter(each -> !each.lost()).toList();
  }

  /**
   * Tells whether admission prices the records of first writes, which come now or by the schedule.
   */
  public boolean pricesFirstWrites() {
    return !uncovered && (everySeconds > 0 || redirectsWrites());
  }

  /** Tells whether new writes take space in the store. */
  public boolean redirectsWrites() {
    return store.thin() || all.stream().anyMatch(each -> !each.lost());
  }

  /**
   * Returns the space that is set aside for a snapshot. A thin disk sets none aside for its clones.
   */
  public long reservedFor(SnapshotRecord snapshot) {
    return Math.max(snapshot.reserveBytes(), store.thin() ? 0 : snapshot.pinnedBytes());
  }

  /** Tells whether members of release 0.2.0 would misread this record. */
  boolean needsVersion3() {
    return store.thin()
        || uncovered
        || scheduleGroup != null
        || all.stream().anyMatch(each -> each.grouped() || each.pinned());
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
    return new SnapshotsRecord(
        revision, store, next, fill, everySeconds, keep, origin, scheduleGroup, uncovered);
  }

  public SnapshotsRecord withStore(StoreRecord next) {
    return new SnapshotsRecord(
        revision, next, all, fill, everySeconds, keep, origin, scheduleGroup, uncovered);
  }

  public SnapshotsRecord withFill(@Nullable FillRecord next) {
    return new SnapshotsRecord(
        revision, store, all, next, everySeconds, keep, origin, scheduleGroup, uncovered);
  }

  public SnapshotsRecord withSchedule(long seconds, int count) {
    return new SnapshotsRecord(
        revision, store, all, fill, seconds, count, origin, scheduleGroup, uncovered);
  }

  public SnapshotsRecord withOrigin(@Nullable FillRecord next) {
    return new SnapshotsRecord(
        revision, store, all, fill, everySeconds, keep, next, scheduleGroup, uncovered);
  }

  public SnapshotsRecord withScheduleGroup(@Nullable String next) {
    return new SnapshotsRecord(
        revision, store, all, fill, everySeconds, keep, origin, next, uncovered);
  }

  public SnapshotsRecord withUncovered(boolean next) {
    return new SnapshotsRecord(
        revision, store, all, fill, everySeconds, keep, origin, scheduleGroup, next);
  }

  SnapshotsRecord atRevision(long next) {
    return new SnapshotsRecord(
        next, store, all, fill, everySeconds, keep, origin, scheduleGroup, uncovered);
  }
}
