package io.sarsen.cluster.leader;

import io.sarsen.catalog.Names;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.NewPool;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.catalog.control.PoolCalibration;
import io.sarsen.catalog.control.PoolLoad;
import io.sarsen.catalog.control.PoolStatus;
import io.sarsen.cluster.catalog.CatalogCache;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.membership.Membership;
import io.sarsen.cluster.ownership.Ownership;
import io.sarsen.cluster.rpc.NodeRpc;
import io.sarsen.cluster.rpc.RpcClient;
import io.sarsen.cluster.rpc.RpcClients;
import io.sarsen.domain.disk.Extent;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** The nodes of a cluster. A call goes to the pool's node, and their status is polled. */
public final class ClusterNodes implements Nodes {

  private static final Duration POLL_TIMEOUT = Duration.ofSeconds(10);

  private final Membership members;
  private final RpcClients clients;
  private final CatalogCache cache;
  private final RpcClient.Options tokenOptions;
  private final Broadcast polling;
  private final Map<UUID, PoolStatus> statuses = new ConcurrentHashMap<>();

  /** Serializes the polls of each node, so that an old status never replaces a newer one. */
  private final Map<String, Object> pollLocks = new ConcurrentHashMap<>();

  public ClusterNodes(
      Membership members,
      RpcClients clients,
      CatalogCache cache,
      Ownership ownership,
      Executor executor) {
    this.members = members;
    this.clients = clients;
    this.cache = cache;
    tokenOptions =
        new RpcClient.Options(
            RpcClient.Options.NO_TIMEOUT, ownership::token, ownership::callUnanswered);
    polling = new Broadcast(executor);
  }

  @Override
  public PoolRecord plan(NewPool request) {
    List<String> nodes = members.of(Member.Role.NODE).stream().map(Member::name).sorted().toList();
    if (request.node() == null && nodes.size() != 1) {
      throw ManagerException.invalid(
          "Say with --node whose devices these are. 'sarsen cluster status' names the nodes.");
    }
    return node(request.node() == null ? nodes.getFirst() : Names.check("node", request.node()))
        .plan(request);
  }

  @Override
  public PoolRecord create(PoolRecord planned, NewPool request) {
    return refreshed(node(planned.node()).create(planned, request));
  }

  @Override
  public PoolRecord open(PoolRecord pool) {
    return refreshedEvenOnFailure(pool, () -> node(pool.node()).open(pool));
  }

  @Override
  public PoolRecord repair(PoolRecord pool) {
    return refreshedEvenOnFailure(pool, () -> node(pool.node()).repair(pool));
  }

  @Override
  public PoolRecord calibrate(PoolRecord pool, PoolCalibration request) {
    return refreshed(node(pool.node()).calibrate(pool, request));
  }

  @Override
  public PoolRecord grow(PoolRecord pool) {
    return refreshed(node(pool.node()).grow(pool));
  }

  @Override
  public double measure(PoolRecord pool, PoolLoad load) {
    return node(pool.node()).measure(pool, load);
  }

  @Override
  public PoolStatus status(PoolRecord pool) {
    PoolStatus reported = statuses.get(pool.id());
    return reported == null || members.find(Member.Role.NODE, pool.node()).isEmpty()
        ? down(pool, absent(pool.node()))
        : reported;
  }

  @Override
  public PoolStatus currentStatus(PoolRecord pool) {
    return status(refreshed(pool));
  }

  @Override
  public void erase(PoolRecord pool, List<Extent> extents) {
    node(pool.node()).erase(pool, extents);
  }

  @Override
  public void saveManifest(PoolRecord pool, byte[] manifest) {
    node(pool.node()).saveManifest(pool, manifest);
  }

  @Override
  public byte[] loadManifest(PoolRecord pool) {
    return node(pool.node()).loadManifest(pool);
  }

  @Override
  public void fence(PoolRecord pool) {
    node(pool.node()).fence(pool);
  }

  @Override
  public void destroy(PoolRecord pool) {
    node(pool.node()).destroy(pool);
    statuses.remove(pool.id());
  }

  /** Asks every node how its pools are, and waits this long for the answers. */
  public void poll(Duration timeout) {
    Map<String, List<PoolRecord>> pools =
        cache.pools().stream().collect(Collectors.groupingBy(PoolRecord::node));
    polling.send(
        members.of(Member.Role.NODE),
        timeout,
        node -> refresh(node, pools.getOrDefault(node.name(), List.of())));
  }

  /** Says whether the node answered. */
  boolean refresh(Member node, List<PoolRecord> pools) {
    synchronized (pollLocks.computeIfAbsent(node.name(), _ -> new Object())) {
      try {
        List<PoolStatus> reported = clients.stub(node, NodeRpc.class, POLL_TIMEOUT).statuses(pools);
        for (int i = 0; i < pools.size(); i++) {
          statuses.put(pools.get(i).id(), reported.get(i));
        }
        return true;
      } catch (ManagerException e) {
        pools.forEach(pool -> statuses.put(pool.id(), down(pool, String.valueOf(e.getMessage()))));
        return false;
      }
    }
  }

  Member member(String node) {
    return members
        .find(Member.Role.NODE, node)
        .orElseThrow(() -> ManagerException.unavailable(absent(node)));
  }

  /** Opens a pool and then polls it, since one that stays down says why in its status. */
  private PoolRecord refreshedEvenOnFailure(PoolRecord pool, Supplier<PoolRecord> opening) {
    try {
      return opening.get();
    } finally {
      refreshed(pool);
    }
  }

  private PoolRecord refreshed(PoolRecord pool) {
    members.find(Member.Role.NODE, pool.node()).ifPresent(node -> refresh(node, List.of(pool)));
    return pool;
  }

  private Nodes node(String name) {
    return clients.stub(member(name), Nodes.class, tokenOptions);
  }

  private static String absent(String node) {
    return "Node " + node + " is not running, or cannot reach ZooKeeper.";
  }

  private static PoolStatus down(PoolRecord pool, String why) {
    return new PoolStatus(PoolStatus.State.DOWN, why, null, pool.devices());
  }
}
