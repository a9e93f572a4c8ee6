package io.sarsen.storage.node;

import io.sarsen.scheduler.PoolProfile;
import io.sarsen.storage.Pool;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** A pool that a node serves, and the gateways that are connected to it. */
final class Offer {

  /** However many gateways are busy, level 2 gets at most this many windows of spare work. */
  private static final int SPARE_WINDOWS = 2;

  final Pool pool;
  final List<Intake> intakes = new CopyOnWriteArrayList<>();

  Offer(Pool pool) {
    this.pool = pool;
  }

  /**
   * The profile for a gateway's level 1. Spare work is served in order of arrival, so equal windows
   * are equal shares, and the bound keeps it from growing overdue and passing a promise.
   */
  PoolProfile profileFor(long tripNs, long nowNs) {
    PoolProfile whole = Trip.added(pool.profile(), tripNs);
    int busy = (int) intakes.stream().filter(intake -> intake.isBusy(nowNs)).count();
    int spareDepth =
        Math.ceilDiv(whole.spareDepth() * SPARE_WINDOWS, Math.max(SPARE_WINDOWS, busy));
    return new PoolProfile(whole.cost(), whole.depth(), spareDepth, whole.dispatchedNs());
  }

  /** The profile as the farthest gateway sees it. Any thread may ask. */
  PoolProfile remoteProfile() {
    long tripNs = intakes.stream().mapToLong(Intake::tripNs).max().orElse(Trip.LEAST_NS);
    return Trip.added(pool.profile(), tripNs);
  }
}
