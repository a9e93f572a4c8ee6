package io.sarsen.manager.api;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A disk's store and its snapshots together. Sizes are those of one copy.
 *
 * @param unavailable how many are ready but for an outage of their disk
 * @param storeBytes what they have taken from its pools
 * @param usedBytes how much of that is in use
 * @param roomBytes how much more can be written before one is given up, or a thin disk's new writes
 *     fail
 * @param runningOut whether that is little
 * @param faulty whether their store meets errors, or a part of one cannot be read
 * @param latestAt when the newest that is not lost was taken
 * @param everySeconds 0 for no schedule
 * @param fill a restore or a clone that is under way
 * @param warnings what the admin should see to
 * @param group the name under which it shares its schedule
 * @param firstWritesUncovered whether first writes are outside the disk's latency
 * @param origin the DISK@NAME that a thin clone reads from
 * @param mapMemoryBytes what its block map takes of its gateway's heap
 */
public record SnapshotsView(
    int ready,
    int lost,
    int unavailable,
    long storeBytes,
    long usedBytes,
    long roomBytes,
    boolean runningOut,
    boolean faulty,
    @Nullable String latestAt,
    long everySeconds,
    int keep,
    @Nullable Fill fill,
    List<String> warnings,
    @Nullable String group,
    boolean firstWritesUncovered,
    @Nullable String origin,
    long mapMemoryBytes) {

  /**
   * The progress of one.
   *
   * @param kind {@code restore} or {@code clone}
   * @param from DISK@NAME
   * @param failure why it makes none
   */
  public record Fill(
      String kind, String from, long doneBytes, long totalBytes, @Nullable String failure) {}
}
