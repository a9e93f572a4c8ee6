package io.sarsen.manager.state;

import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.Problem;
import io.sarsen.manager.catalog.Change;
import io.sarsen.manager.catalog.ColumnRecord;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.catalog.Manifest;
import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.manager.control.Nodes;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the {@link Manifest} on each pool's devices in step with the catalog. No caller holds the
 * manager's lock, which guards this too.
 */
public final class Manifests {
  private static final Logger LOG = LoggerFactory.getLogger(Manifests.class);

  /** A node that is silent must not hold up a command, or the disks of other nodes. */
  private static final long PATIENCE_MILLIS = 1000;

  private static final long RETRY_NS = 30_000_000_000L;

  private final ManagerState state;
  private final Nodes nodes;
  private final Executor executor;
  private final Set<String> outdated = new TreeSet<>();
  private final Set<String> saving = new HashSet<>();
  private final Map<String, Long> failedAtNs = new HashMap<>();

  /** The writes to one pool take turns, so that an older one never lands last. */
  private final Map<UUID, Object> turns = new ConcurrentHashMap<>();

  private long stamp;

  /** An earlier manager may have ended between a commit and its manifests. */
  Manifests(ManagerState state, Nodes nodes, Executor executor) {
    this.state = state;
    this.nodes = nodes;
    this.executor = executor;
    state.inventory.pools().forEach(pool -> outdated.add(pool.name()));
  }

  /**
   * Called under the lock, before the change is applied. Shares and progress are not worth a write.
   */
  void committed(Change change) {
    change.pools().forEach(pool -> outdated.add(pool.name()));
    change
        .removedDisks()
        .forEach(name -> outdated.addAll(state.inventory.disk(name).allocatedPools()));
    for (DiskRecord disk : change.disks()) {
      Optional<DiskRecord> before = state.inventory.findDisk(disk.name());
      if (!before.map(Manifests::essence).equals(Optional.of(essence(disk)))) {
        outdated.addAll(disk.allocatedPools());
        before.ifPresent(old -> outdated.addAll(old.allocatedPools()));
      }
    }
  }

  /** Space is given out only once the devices no longer name its former owner. */
  public void require(PoolRecord pool) {
    try {
      write(pool, Map.of());
    } catch (ManagerException e) {
      if (e.kind() != Problem.Kind.FAILED) {
        throw ManagerException.unavailable("Pool " + pool.name() + ": " + e.getMessage());
      }
    }
  }

  /** Waits a moment for these pools. What fails is left to {@link #saveOutdated}. */
  public void save(Collection<String> pools) {
    await(pools.stream().map(pool -> start(pool, Map.of())).toList());
  }

  /**
   * Has the pools that stay in sync say so before the catalog does. Otherwise a write could be
   * acknowledged on them alone, and a recovered catalog still take the stale copy for a good one.
   */
  public void saveAhead(Collection<DiskRecord> proposed) {
    Map<String, DiskRecord> byName =
        proposed.stream().collect(Collectors.toMap(DiskRecord::name, disk -> disk));
    await(
        proposed.stream()
            .flatMap(disk -> disk.members().stream())
            .filter(each -> each.state() == ReplicaState.IN_SYNC)
            .map(ColumnRecord::pool)
            .distinct()
            .map(pool -> start(pool, byName))
            .toList());
  }

  /** Call it periodically. */
  public void saveOutdated() {
    List<String> due;
    synchronized (state) {
      outdated.removeIf(
          pool -> state.inventory.findPool(pool).filter(PoolRecord::finished).isEmpty());
      failedAtNs.keySet().retainAll(outdated);
      due =
          outdated.stream()
              .filter(
                  pool ->
                      !saving.contains(pool)
                          && state.nowNs() - failedAtNs.getOrDefault(pool, 0L) > RETRY_NS)
              .toList();
    }
    due.forEach(
        pool -> {
          var _ = start(pool, Map.of());
        });
  }

  private CompletableFuture<?> start(String name, Map<String, DiskRecord> proposed) {
    Optional<PoolRecord> pool;
    synchronized (state) {
      pool =
          state
              .inventory
              .findPool(name)
              .filter(
                  found ->
                      found.finished()
                          && state.status(name).serving()
                          && (outdated.contains(name)
                              || saving.contains(name)
                              || !proposed.isEmpty()));
      pool.ifPresent(_ -> saving.add(name));
    }
    return pool.isEmpty()
        ? CompletableFuture.completedFuture(null)
        : CompletableFuture.runAsync(() -> write(pool.get(), proposed), executor)
            .handle((_, _) -> state.read(_ -> saving.remove(name)));
  }

  private void write(PoolRecord pool, Map<String, DiskRecord> proposed) {
    String name = pool.name();
    synchronized (turns.computeIfAbsent(pool.id(), _ -> new Object())) {
      Manifest manifest;
      synchronized (state) {
        PoolRecord latest = state.inventory.pool(name);
        if (latest.imported() || (proposed.isEmpty() && !outdated.remove(name))) {
          return;
        }
        List<DiskRecord> disks =
            state.inventory.disksOn(name).stream()
                .map(disk -> proposed.getOrDefault(disk.name(), disk))
                .filter(disk -> disk.pools().contains(name))
                .toList();
        stamp = Math.max(stamp + 1, state.nowMillis());
        manifest = Manifest.of(stamp, latest, disks);
        outdated.addAll(proposed.isEmpty() ? List.of() : List.of(name));
      }
      try {
        nodes.saveManifest(pool, manifest.encode());
      } catch (RuntimeException e) {
        failed(name, e);
        throw e;
      }
    }
  }

  private void failed(String pool, RuntimeException e) {
    synchronized (state) {
      outdated.add(pool);
      if (failedAtNs.put(pool, state.nowNs()) == null) {
        LOG.warn("Pool {} carries no current record of its disks: {}", pool, e.getMessage());
      }
    }
  }

  private static DiskRecord essence(DiskRecord disk) {
    DiskRecord entry = Manifest.entryFor(disk);
    return entry.withReplicas(
        entry.replicas().stream()
            .map(each -> each.withShare(0).as(each.role().syncedUpTo(0)))
            .toList());
  }

  private static void await(List<? extends CompletableFuture<?>> writes) {
    CompletableFuture.allOf(writes.toArray(CompletableFuture<?>[]::new))
        .completeOnTimeout(null, PATIENCE_MILLIS, TimeUnit.MILLISECONDS)
        .join();
  }
}
