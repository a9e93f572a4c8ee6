package io.sarsen.manager.placement;

import io.sarsen.admission.Review;
import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.manager.inventory.Inventory;
import io.sarsen.manager.state.ManagerState;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Recomputes shares from measurements, and logs when a pool stops or resumes admitting. */
public final class ShareReviewer {

  private static final Logger LOG = LoggerFactory.getLogger(ShareReviewer.class);

  /** Shares that all move by less than this part of themselves are not worth a commit. */
  private static final double MIN_CHANGE = 0.01;

  private final ManagerState state;
  private final Set<String> closedPools = new HashSet<>();

  public ShareReviewer(ManagerState state) {
    this.state = state;
  }

  /** Takes the lock for one pool at a time, so that admin commands get in between. */
  public void reviewAll() {
    state.read(Inventory::pools).forEach(pool -> review(pool.name()));
  }

  /** Reviews one pool. The caller may hold the manager's lock. */
  public void review(String pool) {
    state.update(
        () ->
            state
                .inventory
                .findPool(pool)
                .filter(PoolRecord::finished)
                .flatMap(_ -> state.review(pool))
                .ifPresent(review -> apply(pool, review)));
  }

  private void apply(String pool, Review review) {
    if (!review.admitting() && closedPools.add(pool)) {
      LOG.warn("Pool {} has stopped admitting: {}", pool, review.closedBecause().orElseThrow());
    } else if (review.admitting() && closedPools.remove(pool)) {
      LOG.info("Pool {} admits again", pool);
    }
    Map<String, DiskRecord> changed = new LinkedHashMap<>();
    state.reserve(pool, review.shares(), changed);
    if (changed.values().stream().anyMatch(disk -> movesMuch(disk, pool))) {
      state.commits.commitNow(Change.put(changed.values()));
    }
  }

  private boolean movesMuch(DiskRecord disk, String pool) {
    double before = state.inventory.disk(disk.name()).replica(pool).share();
    return Math.abs(disk.replica(pool).share() - before) > MIN_CHANGE * before;
  }
}
