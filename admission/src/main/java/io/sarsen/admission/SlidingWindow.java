package io.sarsen.admission;

import io.sarsen.scheduler.meter.Measurement;
import java.util.List;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The sum of a disk's recent measurements. They expire in slices of a tenth of its length. */
final class SlidingWindow {

  private static final int SLICES = 10;

  /** What was measured from {@code startNs} until the next slice. */
  record Slice(long startNs, Measurement measurement) {}

  private final long sliceNs;
  private final TreeMap<Long, Measurement> slices = new TreeMap<>();

  /** The sum of the slices, cached until a slice expires. */
  private @Nullable Measurement sum;

  SlidingWindow(long lengthNs) {
    sliceNs = Math.max(1, lengthNs / SLICES);
  }

  /** Any clock will do. One that outlives the process lets saved slices be added again. */
  void add(Measurement measurement, long atNs) {
    if (!measurement.isEmpty()) {
      slices.merge(startOf(atNs), measurement, Measurement::plus);
      sum = sum == null ? null : sum.plus(measurement);
      expireSlices(slices.lastKey());
    }
  }

  Measurement sum(long nowNs) {
    expireSlices(startOf(nowNs));
    if (sum == null) {
      sum = slices.values().stream().reduce(Measurement.NONE, Measurement::plus);
    }
    return sum;
  }

  /** The slices from the one that holds {@code fromNs}. */
  List<Measurement> since(long fromNs, long nowNs) {
    expireSlices(startOf(nowNs));
    return List.copyOf(slices.tailMap(fromNs - sliceNs, false).values());
  }

  boolean isEmpty(long nowNs) {
    expireSlices(startOf(nowNs));
    return slices.isEmpty();
  }

  /** Whether it holds slices from well after this time, as when the clock has been set back. */
  boolean isAheadOf(long nowNs) {
    return !slices.isEmpty() && slices.lastKey() > nowNs + sliceNs;
  }

  /** Whether a measurement added now would be the first of its slice. */
  boolean startsSlice(long nowNs) {
    return !slices.containsKey(startOf(nowNs));
  }

  /** The time since the oldest slice that has not expired began, and at least one slice. */
  long coveredNs(long nowNs) {
    return isEmpty(nowNs) ? sliceNs : Math.max(sliceNs, nowNs - slices.firstKey());
  }

  /** The time that {@link #since} covers. */
  long coveredSinceNs(long fromNs, long nowNs) {
    return Math.clamp(nowNs - startOf(fromNs), sliceNs, coveredNs(nowNs));
  }

  /** The slices that had not expired at the last call, oldest first. */
  List<Slice> slices() {
    return slices.entrySet().stream().map(e -> new Slice(e.getKey(), e.getValue())).toList();
  }

  private long startOf(long atNs) {
    return Math.floorDiv(atNs, sliceNs) * sliceNs;
  }

  private void expireSlices(long currentStartNs) {
    while (!slices.isEmpty() && slices.firstKey() < currentStartNs - SLICES * sliceNs) {
      slices.pollFirstEntry();
      sum = null;
    }
  }
}
