package io.sarsen.server.simulation;

import static io.sarsen.server.simulation.runtime.World.MS;
import static io.sarsen.server.simulation.runtime.World.SECOND;

import io.sarsen.admission.Admission;
import io.sarsen.admission.Rule;
import io.sarsen.cluster.failover.FailureDetector;
import io.sarsen.cluster.failover.GatewayFailover;
import io.sarsen.cluster.leader.ClusterGateways;
import io.sarsen.cluster.leader.ClusterNodes;
import io.sarsen.cluster.leader.NodeSupervisor;
import io.sarsen.cluster.ownership.Ownership;
import io.sarsen.cluster.rpc.RpcClients;
import io.sarsen.manager.Manager;
import io.sarsen.manager.history.HistoryStore;
import io.sarsen.server.simulation.runtime.SimulatedProcess;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.time.InstantSource;
import java.util.concurrent.Executor;

/**
 * One term of the product's manager, wired as {@link io.sarsen.server.role.LeaderTerm} wires it.
 */
final class SimulatedManager {
  static final String MACHINE = "manager";

  final SimulatedProcess process;

  /** Null until it leads. */
  Manager product;

  private final Cluster cluster;

  SimulatedManager(Cluster cluster) {
    this.cluster = cluster;
    process = new SimulatedProcess(cluster.world, MACHINE);
    process.add(cluster.calls);
    process.spawn(
        () -> {
          try {
            lead();
            cluster.world.tell(() -> "a manager leads");
          } catch (UncheckedIOException e) {
            process.kill();
          }
        });
  }

  boolean leads() {
    return product != null && process.runs();
  }

  private void lead() {
    Executor threads = process::spawn;
    InstantSource clock = cluster::wallClock;
    RpcClients clients = new RpcClients(null);
    SimulatedCatalog catalog = new SimulatedCatalog(cluster, process);
    Ownership ownership = new Ownership(catalog, cluster, clock);
    ClusterNodes nodes = new ClusterNodes(cluster, clients, catalog.cache(), ownership, threads);
    ClusterGateways gateways = new ClusterGateways(clients, catalog, ownership, threads);
    Manager manager =
        new Manager(catalog, HistoryStore.NONE, nodes, gateways, new Admission(Rule.DDM), clock);
    FailureDetector detector =
        new FailureDetector(cluster, cluster.calls::ping, threads, cluster.world::nowNs);
    repeat(
        200 * MS,
        new GatewayFailover(catalog, cluster, detector, ownership, clock, gateways::announce)
            ::check);
    nodes.poll(Duration.ofSeconds(3));
    repeat(
        SECOND,
        new NodeSupervisor(cluster, catalog.cache(), nodes, manager.pools(), threads)::poll);
    manager.startPeriodicTasks();
    product = manager;
  }

  private void repeat(long pauseNs, Runnable work) {
    process.repeat(
        pauseNs,
        () -> {
          try {
            work.run();
          } catch (UncheckedIOException e) {
            cluster.world.tell(() -> "manager: " + e.getMessage());
          }
        });
  }
}
