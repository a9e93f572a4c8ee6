package io.sarsen.cluster.leader;

import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.NewPool;
import io.sarsen.catalog.control.PoolStatus;
import io.sarsen.catalog.control.Problem;
import io.sarsen.cluster.catalog.CatalogCache;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.membership.Membership;
import io.sarsen.cluster.rpc.ManagerRpc;
import io.sarsen.manager.pools.Pools;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Has each node that joins open its pools, and remove those that were never finished. */
public final class NodeSupervisor {

  private final Membership members;
  private final CatalogCache cache;
  private final ClusterNodes nodes;
  private final Pools poolManager;
  private final Broadcast opening;
  private final Set<Member> opened = ConcurrentHashMap.newKeySet();

  public NodeSupervisor(
      Membership members,
      CatalogCache cache,
      ClusterNodes nodes,
      Pools poolManager,
      Executor executor) {
    this.members = members;
    this.cache = cache;
    this.nodes = nodes;
    this.poolManager = poolManager;
    opening = new Broadcast(executor);
  }

  /** See {@link ManagerRpc#register}. */
  public boolean register(String node, @Nullable NewPool first, List<String> devices) {
    openPools(nodes.member(node));
    List<PoolRecord> pools = poolsOf(node);
    for (PoolRecord pool : pools) {
      if (!devices.isEmpty() && isDown(pool) && (pools.size() == 1 || pool.name().equals(node))) {
        poolManager.reopen(pool.name(), devices);
      }
    }
    if (pools.isEmpty() && first != null) {
      poolManager.create(first);
    }
    return !poolsOf(node).isEmpty();
  }

  /**
   * Polls the nodes, and opens the pools of those that are new. One thread calls it periodically.
   */
  public void poll() {
    nodes.poll(Duration.ZERO);
    opened.removeIf(node -> !members.contains(node));
    Set<String> withUnfinishedPools =
        cache.pools().stream()
            .filter(pool -> !pool.finished())
            .map(PoolRecord::node)
            .collect(Collectors.toSet());
    opening.send(
        members.of(Member.Role.NODE).stream()
            .filter(node -> !opened.contains(node) || withUnfinishedPools.contains(node.name()))
            .toList(),
        Duration.ZERO,
        this::openPools);
  }

  /** Opens what a node has not opened by itself. A fault is the admin's to clear, so it stays. */
  private void openPools(Member node) {
    List<PoolRecord> pools = poolsOf(node.name());
    if (!nodes.refresh(node, pools)) {
      throw ManagerException.unavailable("Cannot reach " + node.title() + ".");
    }
    for (PoolRecord pool : pools) {
      try {
        if (!pool.finished()) {
          poolManager.discardUnfinished(pool.name());
        } else if (isDown(pool)) {
          poolManager.reopen(pool.name(), null);
        }
      } catch (ManagerException e) {
        // A pool whose devices are at fault stays down, and its status says why.
        if (e.kind() != Problem.Kind.INVALID) {
          throw e;
        }
      }
    }
    opened.add(node);
  }

  private boolean isDown(PoolRecord pool) {
    return nodes.status(pool).state() == PoolStatus.State.DOWN;
  }

  private List<PoolRecord> poolsOf(String node) {
    return cache.pools().stream().filter(pool -> pool.node().equals(node)).toList();
  }
}
