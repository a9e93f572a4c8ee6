package io.sarsen.storage.calibration;

import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** The time that a device takes for each request at several depths, and the depth to give it. */
final class DepthCurve {

  /** A depth is enough when it gives this much of the best throughput. */
  private static final double BUSY_ENOUGH = 0.9;

  /**
   * Once a device holds this much work, each doubling of depth must give {@link #PARALLEL_GAIN}
   * times the throughput. A smaller gain comes from reordering or batching, which a request with a
   * deadline cannot wait for.
   */
  static final double LONG_HOLD_NS = 800_000;

  private static final double PARALLEL_GAIN = 1.3;

  /**
   * Nor may a request then take more than this many times as long as at the minimum depth.
   * Batching, as by a hypervisor, can gain as much at each doubling as several heads do, but goes
   * on doing so.
   */
  private static final double MAX_STRETCH = 4;

  /** A device may always hold this much: the loop has other work between two polls. */
  private static final double HARMLESS_HOLD_NS = 350_000;

  private final NavigableMap<Integer, Double> requestNs = new TreeMap<>();

  /** Keeps the quickest run at each depth: a busy machine only ever makes one slower. */
  void add(int depth, double ns) {
    requestNs.merge(depth, ns, Math::min);
  }

  /**
   * Returns whether this depth gains too little, and has the device hold more than {@code limitNs}.
   */
  boolean isWasted(int depth, double limitNs) {
    return !worthwhile().containsKey(depth) && depth * requestNs.getOrDefault(depth, 0.0) > limitNs;
  }

  /** Returns the minimum depth that keeps the device busy. */
  int depth() {
    NavigableMap<Integer, Double> worthwhile = worthwhile();
    Map.Entry<Integer, Double> deepest = worthwhile.lastEntry();
    double bestNs = deepest.getValue();
    worthwhile.values().removeIf(ns -> bestNs / ns < BUSY_ENOUGH);
    int enough = Math.max(worthwhile.firstKey(), atLongHold(deepest.getKey(), bestNs));
    return Math.clamp((long) (HARMLESS_HOLD_NS / bestNs), enough, Profiles.MAX_DEVICE_DEPTH);
  }

  /**
   * Returns the depth between two doublings at which the hold becomes long, for a device that still
   * gains beyond this depth; else 0. With whole doublings alone, noise near that limit would change
   * its rating by half.
   */
  private int atLongHold(int depth, double ns) {
    Map.Entry<Integer, Double> next = requestNs.higherEntry(depth);
    double holdNs = depth * ns;
    if (next == null || next.getValue() > BUSY_ENOUGH * ns || holdNs >= LONG_HOLD_NS) {
      return 0;
    }
    double part = (LONG_HOLD_NS - holdNs) / (next.getKey() * next.getValue() - holdNs);
    return depth + (int) (part * (next.getKey() - depth));
  }

  /**
   * Returns the shallowest depth, and each that gains enough on the last worthwhile one before it.
   */
  private NavigableMap<Integer, Double> worthwhile() {
    NavigableMap<Integer, Double> kept = new TreeMap<>();
    requestNs.forEach(
        (depth, ns) -> {
          Map.Entry<Integer, Double> last = kept.lastEntry();
          if (last == null
              || (last.getValue() / ns >= gainNeeded(last.getKey(), depth, ns)
                  && depth * ns <= maxHoldNs())) {
            kept.put(depth, ns);
          }
        });
    return kept;
  }

  private double maxHoldNs() {
    Map.Entry<Integer, Double> first = requestNs.firstEntry();
    return Math.max(LONG_HOLD_NS, MAX_STRETCH * first.getKey() * first.getValue());
  }

  private static double gainNeeded(int from, int depth, double ns) {
    int doublings = Integer.numberOfTrailingZeros(depth / from);
    return depth * ns <= LONG_HOLD_NS ? 1 : Math.pow(PARALLEL_GAIN, doublings);
  }
}
