package io.sarsen.manager.copies;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.domain.disk.Extent;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.SalvageRequest;
import io.sarsen.manager.monitoring.Views;
import io.sarsen.manager.state.ChangeLocks;
import io.sarsen.manager.state.ManagerState;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Puts a stale copy into service when every better one is lost. Only an admin may ask for it. */
public record Salvage(
    ManagerState state, Views views, Nodes nodes, Gateways gateways, ChangeLocks locks) {
  private static final Logger LOG = LoggerFactory.getLogger(Salvage.class);

  /** The answer's warnings say what the copy lacks. */
  public DiskView run(String name, SalvageRequest request) {
    String pool = request.pool();
    if (pool == null) {
      throw ManagerException.invalid("Name a pool of the copy with --pool.");
    }
    List<String> losses =
        request.dryRun()
            ? state.read(_ -> plan(name, pool).losses())
            : locks.holding(name, () -> carryOut(name, pool));
    return views.current(name).withWarnings(losses);
  }

  private SalvagePlan plan(String name, String pool) {
    return SalvagePlan.of(state, state.disk(name), pool);
  }

  private List<String> carryOut(String name, String pool) {
    SalvagePlan plan;
    DiskRecord next;
    List<String> losses;
    Map<PoolRecord, List<Extent>> unwritten = new LinkedHashMap<>();
    synchronized (state) {
      state.awaitErased(state.disk(name));
      plan = plan(name, pool);
      next = plan.next();
      losses = new ArrayList<>(plan.losses());
      for (ReplicaRecord replica : plan.promoted()) {
        // Nothing is served from an older image before its manifest has been replaced.
        if (SalvagePlan.isOlderImage(state, replica)) {
          losses.add("It serves after 'sarsen pool repair %s'.".formatted(replica.pool()));
        } else {
          unwritten.put(state.inventory.pool(replica.pool()), plan.unwritten(replica));
        }
      }
      state.setWithdrawn(plan.disk(), true);
    }
    try {
      state.sync.withdraw(plan.disk(), true);
      gateways.requireRescan(plan.disk());
      unwritten.forEach(this::erase);
      state.manifests.whileProposing(next, unwritten.keySet(), () -> commit(plan, pool));
      LOG.warn("Disk {} is salvaged. {}", name, String.join(" ", losses));
    } finally {
      state.setWithdrawn(plan.disk(), false);
      state.sync.serve(List.of(plan.disk()));
    }
    losses.addAll(state.manifests.save(unwritten.keySet().stream().map(PoolRecord::name).toList()));
    return losses;
  }

  /** Its space may hold an earlier tenant's data. */
  private void erase(PoolRecord pool, List<Extent> extents) {
    state.manifests.require(pool);
    if (!extents.isEmpty()) {
      nodes.erase(pool, extents);
    }
  }

  /** It is refused after all if a better copy has come back meanwhile. */
  private DiskRecord commit(SalvagePlan told, String pool) {
    synchronized (state) {
      SalvagePlan plan = plan(told.disk().name(), pool);
      if (!roles(plan).equals(roles(told))) {
        throw ManagerException.inUse(
            "The copies of disk %s have changed. Try again.".formatted(plan.disk().name()));
      }
      DiskRecord next = plan.next();
      state.commit(Change.put(List.of(next)));
      return next;
    }
  }

  private static List<ReplicaRecord> roles(SalvagePlan plan) {
    return plan.promoted().stream().map(each -> each.withShare(0)).toList();
  }
}
