package io.sarsen.scheduler.meter;

import java.util.List;
import java.util.TreeMap;

/** The sum of a disk's recent measurements. It forgets a twelfth of its length at a time. */
public final class SlidingWindow {

  private static final int SLICES = 12;

  /** What was measured from {@code startNs} until the next slice. */
  public record Slice(long startNs, Measurement measurement) {}

  private final long sliceNs;
  private final TreeMap<Long, Measurement> slices = new TreeMap<>();

  public SlidingWindow(long lengthNs) {
    sliceNs = Math.max(1, lengthNs / SLICES);
  }

  /** Any clock will do. One that outlives the process lets saved slices be added again. */
  public void add(Measurement measurement, long atNs) {
    if (measurement.get(Counter.REQUESTS) > 0) {
      slices.merge(startOf(atNs), measurement, Measurement::plus);
      forgetBefore(slices.lastKey());
    }
  }

  public Measurement sum(long nowNs) {
    return slices(nowNs).stream()
        .map(Slice::measurement)
        .reduce(Measurement.NONE, Measurement::plus);
  }

  /** The slices that still count, oldest first. */
  public List<Slice> slices(long nowNs) {
    forgetBefore(startOf(nowNs));
    return slices.entrySet().stream().map(e -> new Slice(e.getKey(), e.getValue())).toList();
  }

  private long startOf(long atNs) {
    return Math.floorDiv(atNs, sliceNs) * sliceNs;
  }

  private void forgetBefore(long currentStartNs) {
    slices.headMap(currentStartNs - SLICES * sliceNs).clear();
  }
}
