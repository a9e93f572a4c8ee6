package io.sarsen.storage.loop;

/**
 * Says whether an event loop is short of time. Busy time counts up, and idle time counts down
 * twenty times as fast. So a loop that sheds work while this is true settles at a twentieth idle.
 */
final class LoopLoad {
  static final long SATURATED_NS = 10_000_000;
  private static final int IDLE_WEIGHT = 19;

  private long pressureNs;
  private long busySinceNs;

  LoopLoad(long nowNs) {
    busySinceNs = nowNs;
  }

  void wasIdle(long fromNs, long toNs) {
    long beforeNs = Math.min(2 * SATURATED_NS, pressureNs + fromNs - busySinceNs);
    pressureNs = Math.max(0, beforeNs - IDLE_WEIGHT * Math.min(toNs - fromNs, SATURATED_NS));
    busySinceNs = toNs;
  }

  boolean isSaturated(long nowNs) {
    return pressureNs + nowNs - busySinceNs > SATURATED_NS;
  }
}
