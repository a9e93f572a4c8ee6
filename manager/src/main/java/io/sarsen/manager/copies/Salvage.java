package io.sarsen.manager.copies;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.SalvageRequest;
import io.sarsen.manager.monitoring.Views;
import io.sarsen.manager.state.ManagerState;
import java.util.ArrayList;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Puts a stale copy into service when every better one is lost, or goes on with a damaged block
 * map. Only an admin may ask for it.
 */
public record Salvage(ManagerState state, Views views) {
  private static final Logger LOG = LoggerFactory.getLogger(Salvage.class);

  /** Salvages a disk. The answer's warnings say what the copy lacks. */
  public DiskView run(String name, SalvageRequest request) {
    String pool = request.pool();
    if (pool == null
        || state.read(
            _ -> state.stores.isDamaged(state.disk(name)) && state.isOnline(state.disk(name)))) {
      return acceptDamage(name, request.dryRun());
    }
    List<String> losses =
        request.dryRun()
            ? state.read(_ -> plan(name, pool).losses())
            : state.diskCommands.holding(
                name,
                () ->
                    state.sync.whileWithdrawn(
                        () -> plan(name, pool).disk(), true, disk -> carryOut(disk, pool)));
    return views.current(name).withWarnings(losses);
  }

  /** Has the gateway give up what no copy of a block map can tell. */
  private DiskView acceptDamage(String name, boolean dryRun) {
    List<String> losses = new ArrayList<>();
    losses.add(
        "What the damaged part of its block map named is lost: there the disk may show old data or"
            + " zeros, and its snapshots may be lost.");
    losses.addAll(SalvagePlan.clonesAtRisk(state.read(_ -> damaged(name)).snapshots().all()));
    losses.add(SalvagePlan.HOSTS_CUT_OFF);
    if (!dryRun) {
      losses.addAll(
          state.diskCommands.holding(
              name,
              () ->
                  state.sync.whileWithdrawn(
                      () -> damaged(name),
                      true,
                      disk -> {
                        state.gateways.requireRescan(disk);
                        return state
                            .commits
                            .commitDisk(
                                () ->
                                    SalvagePlan.acceptingDamage(
                                        state.disk(name), state.nowMillis()))
                            .warnings();
                      })));
      LOG.warn("Disk {} is salvaged. {}", name, String.join(" ", losses));
    }
    return views.current(name).withWarnings(losses);
  }

  private DiskRecord damaged(String name) {
    DiskRecord disk = state.disk(name);
    if (!state.stores.isDamaged(disk)) {
      throw ManagerException.invalid(
          "Disk %s has no damaged block map. To use a stale copy, name a pool of it with --pool."
              .formatted(name));
    }
    return disk;
  }

  private SalvagePlan plan(String name, String pool) {
    return SalvagePlan.of(state, state.disk(name), pool);
  }

  private List<String> carryOut(DiskRecord disk, String pool) {
    SalvagePlan plan = state.read(_ -> plan(disk.name(), pool));
    List<String> losses = new ArrayList<>(state.read(_ -> plan.losses()));
    state.gateways.requireRescan(disk);
    for (ReplicaRecord replica : plan.promoted()) {
      PoolRecord home = state.read(inventory -> inventory.pool(replica.pool()));
      if (home.versions().outdated()) {
        // Nothing is served from an older image before its manifest has been replaced.
        losses.add("It serves after 'sarsen pool repair %s'.".formatted(home.name()));
      } else if (!plan.unwritten(replica).isEmpty()) {
        // That space may hold an earlier tenant's data.
        state.manifests.require(home);
        state.eraser.zero(home, plan.unwritten(replica));
      }
    }
    List<String> lagging =
        state
            .commits
            .commitDisk(() -> requireSame(plan, plan(disk.name(), pool)).next())
            .warnings();
    LOG.warn("Disk {} is salvaged. {}", disk.name(), String.join(" ", losses));
    losses.addAll(lagging);
    return losses;
  }

  /** Refuses after all if a better copy has come back meanwhile. */
  private static SalvagePlan requireSame(SalvagePlan told, SalvagePlan now) {
    if (!withoutShares(now).equals(withoutShares(told))) {
      throw ManagerException.inUse(
          "The copies of disk %s have changed. Try again.".formatted(now.disk().name()));
    }
    return now;
  }

  private static List<ReplicaRecord> withoutShares(SalvagePlan plan) {
    return plan.promoted().stream().map(each -> each.withShare(0)).toList();
  }
}
