package io.sarsen.cli.cluster.manager;

import io.sarsen.cli.cluster.call.CallClient;
import io.sarsen.cli.cluster.member.NodeCalls;
import io.sarsen.cli.cluster.member.Presence;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.NewPool;
import io.sarsen.manager.api.PoolCalibration;
import io.sarsen.manager.api.PoolLoad;
import io.sarsen.manager.api.Problem;
import io.sarsen.manager.catalog.Extent;
import io.sarsen.manager.catalog.Names;
import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.manager.control.Nodes;
import io.sarsen.manager.control.PoolStatus;
import io.sarsen.manager.zookeeper.Member;
import io.sarsen.manager.zookeeper.Mirror;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** The nodes of a cluster. A call goes to the pool's node, and their status is polled. */
final class ClusterNodes implements Nodes {

  private static final Duration POLL_LIMIT = Duration.ofSeconds(10);

  private final Presence presence;
  private final Mirror mirror;
  private final CallClient.Manner fenced;
  private final Rounds polling;
  private final Map<UUID, PoolStatus> statuses = new ConcurrentHashMap<>();

  /** One node's answers are taken in the order of the questions. */
  private final Map<String, Object> turns = new ConcurrentHashMap<>();

  ClusterNodes(Presence presence, Mirror mirror, Ownership ownership, Executor helpers) {
    this.presence = presence;
    this.mirror = mirror;
    fenced =
        new CallClient.Manner(CallClient.Manner.NO_LIMIT, ownership::authority, ownership::doubt);
    polling = new Rounds(helpers);
  }

  @Override
  public PoolRecord plan(NewPool request) {
    List<String> nodes =
        presence.members().of(Member.Role.NODE).stream().map(Member::name).sorted().toList();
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
  public double measure(PoolRecord pool, PoolLoad load) {
    return node(pool.node()).measure(pool, load);
  }

  @Override
  public PoolStatus status(PoolRecord pool) {
    PoolStatus heard = statuses.get(pool.id());
    return heard == null || presence.members().find(Member.Role.NODE, pool.node()).isEmpty()
        ? down(pool, absent(pool.node()))
        : heard;
  }

  @Override
  public void erase(PoolRecord pool, List<Extent> extents) {
    node(pool.node()).erase(pool, extents);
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
  void poll(Duration patience) {
    Map<String, List<PoolRecord>> pools =
        mirror.pools().stream().collect(Collectors.groupingBy(PoolRecord::node));
    polling.ask(
        presence.members().of(Member.Role.NODE),
        patience,
        node -> refresh(node, pools.getOrDefault(node.name(), List.of())));
  }

  /** Says whether the node answered. */
  boolean refresh(Member node, List<PoolRecord> pools) {
    synchronized (turns.computeIfAbsent(node.name(), _ -> new Object())) {
      try {
        List<PoolStatus> heard =
            presence
                .client(node)
                .as(NodeCalls.class, CallClient.Manner.within(POLL_LIMIT))
                .statuses(pools);
        for (int i = 0; i < pools.size(); i++) {
          statuses.put(pools.get(i).id(), heard.get(i));
        }
        return true;
      } catch (ManagerException e) {
        pools.forEach(pool -> statuses.put(pool.id(), down(pool, String.valueOf(e.getMessage()))));
        return false;
      }
    }
  }

  Member member(String node) {
    return presence
        .members()
        .find(Member.Role.NODE, node)
        .orElseThrow(() -> new ManagerException(Problem.Kind.UNAVAILABLE, absent(node)));
  }

  /** A pool that stays down says why in its status. */
  private PoolRecord refreshedEvenOnFailure(PoolRecord pool, Supplier<PoolRecord> opening) {
    try {
      return opening.get();
    } finally {
      refreshed(pool);
    }
  }

  private PoolRecord refreshed(PoolRecord pool) {
    presence
        .members()
        .find(Member.Role.NODE, pool.node())
        .ifPresent(node -> refresh(node, List.of(pool)));
    return pool;
  }

  private Nodes node(String name) {
    return presence.client(member(name)).as(Nodes.class, fenced);
  }

  private static String absent(String node) {
    return "Node " + node + " is not running, or cannot reach ZooKeeper.";
  }

  private static PoolStatus down(PoolRecord pool, String why) {
    return new PoolStatus(PoolStatus.State.DOWN, why, null, pool.devices());
  }
}
