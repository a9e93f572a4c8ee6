package io.sarsen.storage.node;

import io.sarsen.scheduler.PoolProfile;
import io.sarsen.storage.Pool;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** A pool that a node serves, and the gateways that are connected to it. */
final class ServedPool {

  /** However many gateways are busy, level 2 gets at most this many windows of spare work. */
  private static final int SPARE_WINDOWS = 2;

  final Pool pool;
  final List<ServerConnection> connections = new CopyOnWriteArrayList<>();

  ServedPool(Pool pool) {
    this.pool = pool;
  }

  /**
   * Returns the profile for a gateway's level 1. Spare work is served in order of arrival, so equal
   * windows are equal shares, and the bound keeps level 2's queues short.
   */
  PoolProfile profileFor(long rttNs, long nowNs) {
    PoolProfile whole = RoundTrip.added(pool.profile(), rttNs);
    int busy = (int) connections.stream().filter(connection -> connection.isBusy(nowNs)).count();
    int spareDepth =
        Math.ceilDiv(whole.spareDepth() * SPARE_WINDOWS, Math.max(SPARE_WINDOWS, busy));
    return whole.withWindow(whole.depth(), spareDepth);
  }

  /**
   * Gives the pool the flush budget of the tightest promise of any gateway. Call it on the pool's
   * loop.
   */
  void applyFlushBudget() {
    pool.setFlushBudget(
        connections.stream()
            .mapToLong(connection -> connection.flushBudgetNs)
            .min()
            .orElse(PoolProfile.NO_BUDGET));
  }

  /** Returns the profile as the farthest gateway sees it. Thread-safe. */
  PoolProfile remoteProfile() {
    long rttNs =
        connections.stream().mapToLong(ServerConnection::rttNs).max().orElse(RoundTrip.MIN_NS);
    return RoundTrip.added(pool.profile(), rttNs);
  }
}
