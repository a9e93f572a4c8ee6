package io.sarsen.cli.cluster.manager;

import io.sarsen.admission.Admission;
import io.sarsen.cli.cluster.member.Chore;
import io.sarsen.cli.cluster.member.ManagerCalls;
import io.sarsen.cli.cluster.member.Presence;
import io.sarsen.cli.server.Settings;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.NewPool;
import io.sarsen.manager.api.Problem;
import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.manager.control.PoolStatus;
import io.sarsen.manager.history.ChronicleHistoryStore;
import io.sarsen.manager.http.ApiRoutes;
import io.sarsen.manager.http.Responder;
import io.sarsen.manager.http.Response;
import io.sarsen.manager.service.Manager;
import io.sarsen.manager.zookeeper.Member;
import io.sarsen.manager.zookeeper.ZooKeeperCatalog;
import java.time.Duration;
import java.time.InstantSource;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One spell of leading. It starts from the catalog, and whatever it holds in memory ends with it.
 */
final class Term implements ManagerCalls, AutoCloseable {

  private static final Duration REVIEW = Duration.ofMillis(200);
  private static final Duration POLL = Duration.ofSeconds(1);
  private static final Duration FIRST_POLL = Duration.ofSeconds(3);

  private final String leaderNode;
  private final Presence presence;
  private final Executor helpers = task -> Thread.ofVirtual().name("sarsen-ask").start(task);
  private final ZooKeeperCatalog catalog;
  private final Ownership ownership;
  private final ClusterNodes nodes;
  private final ClusterGateways gateways;
  private final Manager manager;
  private final Responder responder;
  private final Rounds attending = new Rounds(helpers);
  private final Set<Member> attended = ConcurrentHashMap.newKeySet();
  private final Chore watchingGateways = new Chore("sarsen-gateways", REVIEW, this::watchGateways);
  private final Chore watchingNodes = new Chore("sarsen-nodes", POLL, this::watchNodes);

  Term(Presence presence, Member self, String leaderNode, Settings settings) {
    this.presence = presence;
    this.leaderNode = leaderNode;
    catalog = ZooKeeperCatalog.leading(presence.session(), leaderNode);
    ownership = new Ownership(presence, catalog, helpers);
    nodes = new ClusterNodes(presence, catalog.mirror(), ownership, helpers);
    gateways = new ClusterGateways(presence, catalog, ownership, helpers);
    manager =
        new Manager(
            catalog,
            new ChronicleHistoryStore(settings.folder().measurements()),
            nodes,
            gateways,
            new Admission(settings.rule()),
            InstantSource.system());
    responder =
        Responder.of(
            ApiRoutes.of(manager, () -> ClusterViews.of(presence, catalog.mirror(), self.name())));
    watchingGateways.start();
    nodes.poll(FIRST_POLL);
    watchingNodes.start();
    manager.watch();
  }

  /** Whether it can go on, given the node by which this manager has won the election. */
  boolean holds(Optional<String> won) {
    return won.equals(Optional.of(leaderNode)) && leads();
  }

  @Override
  public boolean leads() {
    return !catalog.isStale();
  }

  @Override
  public Response answer(String method, String uri, byte[] body) {
    return responder.answer(method, uri, body);
  }

  @Override
  public boolean enrol(String node, @Nullable NewPool first, List<String> devices) {
    attend(nodes.member(node));
    List<PoolRecord> pools = poolsOf(node);
    for (PoolRecord pool : pools) {
      if (!devices.isEmpty() && isDown(pool) && (pools.size() == 1 || pool.name().equals(node))) {
        manager.pools().reopen(pool.name(), devices);
      }
    }
    if (pools.isEmpty() && first != null) {
      manager.pools().create(first);
    }
    return !poolsOf(node).isEmpty();
  }

  @Override
  public void close() {
    catalog.close();
    watchingGateways.close();
    watchingNodes.close();
    manager.close();
  }

  private void watchGateways() {
    if (presence.session().isConnected() && ownership.review()) {
      gateways.announce(Duration.ZERO);
    }
  }

  private void watchNodes() {
    nodes.poll(Duration.ZERO);
    attended.removeIf(node -> !presence.members().contains(node));
    Set<String> untidy =
        catalog.mirror().pools().stream()
            .filter(pool -> !pool.finished())
            .map(PoolRecord::node)
            .collect(Collectors.toSet());
    attending.ask(
        presence.members().of(Member.Role.NODE).stream()
            .filter(node -> !attended.contains(node) || untidy.contains(node.name()))
            .toList(),
        Duration.ZERO,
        this::attend);
  }

  /** Opens what a node has not opened by itself. A fault is the admin's to clear, so it stays. */
  private void attend(Member node) {
    List<PoolRecord> pools = poolsOf(node.name());
    if (!nodes.refresh(node, pools)) {
      throw new ManagerException(Problem.Kind.UNAVAILABLE, "Cannot reach " + node.title() + ".");
    }
    for (PoolRecord pool : pools) {
      try {
        if (!pool.finished()) {
          manager.pools().discardUnfinished(pool.name());
        } else if (isDown(pool)) {
          manager.pools().reopen(pool.name(), null);
        }
      } catch (ManagerException e) {
        // A pool whose devices are at fault stays down, and its status says why.
        if (e.kind() != Problem.Kind.INVALID) {
          throw e;
        }
      }
    }
    attended.add(node);
  }

  private boolean isDown(PoolRecord pool) {
    return nodes.status(pool).state() == PoolStatus.State.DOWN;
  }

  private List<PoolRecord> poolsOf(String node) {
    return catalog.mirror().pools().stream().filter(pool -> pool.node().equals(node)).toList();
  }
}
