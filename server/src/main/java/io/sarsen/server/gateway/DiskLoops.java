package io.sarsen.server.gateway;

import io.netty.channel.EventLoop;
import io.sarsen.scheduler.Contract;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Deals a gateway's disks, with their sessions, out over its event loops. Thread-safe. */
final class DiskLoops {
  /** A request can wait some hundred microseconds for a busy loop, each way. */
  static final long MIN_LATENCY_AWAY_NS = 20_000_000;

  private final Map<EventLoop, Integer> disks = new LinkedHashMap<>();

  DiskLoops(List<EventLoop> loops) {
    loops.forEach(loop -> disks.put(loop, 0));
  }

  /**
   * Gives a disk the loop with the fewest disks. It gets its pool's loop if that has as few, or if
   * its latency is too short for a hand-off.
   */
  synchronized EventLoop take(EventLoop home, Contract contract) {
    EventLoop emptiest = Collections.min(disks.keySet(), Comparator.comparing(this::count));
    boolean fine = contract.hasLatency() && contract.latencyNs() < MIN_LATENCY_AWAY_NS;
    EventLoop chosen = fine || count(home) == count(emptiest) ? home : emptiest;
    disks.merge(chosen, 1, Integer::sum);
    return chosen;
  }

  synchronized void release(EventLoop loop) {
    disks.merge(loop, -1, Integer::sum);
  }

  private int count(EventLoop loop) {
    return disks.getOrDefault(loop, 0);
  }
}
