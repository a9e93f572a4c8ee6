package io.sarsen.manager.service;

import io.sarsen.admission.Review;
import io.sarsen.manager.catalog.Change;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.catalog.PoolRecord;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Recomputes reservations from what was measured, and logs what the admin should hear of. */
final class Reviewer {

  private static final Logger LOG = LoggerFactory.getLogger(Reviewer.class);

  /** Shares that all move by less than this part of themselves are not worth a commit. */
  private static final double LEAST_CHANGE = 0.01;

  private final Ledger ledger;
  private final Set<String> closedPools = new HashSet<>();

  Reviewer(Ledger ledger) {
    this.ledger = ledger;
  }

  /** Takes the monitor for one pool at a time, so that admin commands get in between. */
  void reviewAll() {
    List<PoolRecord> pools;
    synchronized (ledger) {
      pools = ledger.inventory.pools();
    }
    pools.forEach(pool -> review(pool.name()));
  }

  void review(String pool) {
    synchronized (ledger) {
      if (ledger.inventory.findPool(pool).filter(PoolRecord::finished).isPresent()) {
        ledger.review(pool).ifPresent(review -> apply(pool, review));
      }
    }
  }

  private void apply(String pool, Review review) {
    if (!review.admitting() && closedPools.add(pool)) {
      LOG.warn("Pool {} has stopped admitting: {}", pool, review.closedBecause().orElseThrow());
    } else if (review.admitting() && closedPools.remove(pool)) {
      LOG.info("Pool {} admits again", pool);
    }
    Map<String, DiskRecord> changed = new LinkedHashMap<>();
    ledger.reserve(pool, review.reservations(), changed);
    if (changed.values().stream().anyMatch(disk -> movesMuch(disk, pool))) {
      ledger.commit(Change.put(changed.values()));
    }
  }

  private boolean movesMuch(DiskRecord disk, String pool) {
    double before = ledger.inventory.disk(disk.name()).columnOn(pool).reservation();
    return Math.abs(disk.columnOn(pool).reservation() - before) > LEAST_CHANGE * before;
  }
}
