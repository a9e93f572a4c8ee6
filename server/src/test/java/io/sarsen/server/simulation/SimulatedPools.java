package io.sarsen.server.simulation;

import io.sarsen.catalog.PoolRecord;
import io.sarsen.cluster.catalog.CatalogCache;
import io.sarsen.cluster.catalog.EpochTable;
import io.sarsen.cluster.ownership.PoolConnections;
import io.sarsen.cluster.ownership.RemotePools;
import io.sarsen.server.simulation.runtime.SimulatedProcess;
import io.sarsen.volume.queue.PoolQueue;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/** A gateway's queue and connection for each pool, as in {@link RemotePools}. */
final class SimulatedPools implements PoolConnections {
  private record Connection(SimulatedLink link, PoolQueue queue) {}

  private final Cluster cluster;
  private final SimulatedProcess gateway;
  private final CatalogCache catalog;
  private final Runnable onChange;
  private final boolean scheduled;
  private final Map<String, Connection> connections = new TreeMap<>();
  private EpochTable epochs = EpochTable.NONE;
  private long epoch;

  SimulatedPools(
      Cluster cluster, SimulatedProcess gateway, CatalogCache catalog, Runnable onChange) {
    this.cluster = cluster;
    this.gateway = gateway;
    this.catalog = catalog;
    this.onChange = onChange;
    // Level 1 looks for stalls every few milliseconds, which is dear.
    scheduled = cluster.world.chance(0.1);
  }

  Optional<PoolQueue> queue(String name) {
    return catalog
        .pool(name)
        .filter(pool -> epoch != 0 && pool.finished() && !pool.inDoubt())
        .map(_ -> connections.computeIfAbsent(name, this::open).queue());
  }

  @Override
  public boolean follow(long own, EpochTable latest) {
    epoch = own;
    boolean failedOver = latest.failovers() != epochs.failovers();
    epochs = latest;
    if (failedOver) {
      links().forEach(link -> link.fence(latest.live()));
    }
    for (String name : List.copyOf(connections.keySet())) {
      if (catalog.pool(name).filter(PoolRecord::finished).isEmpty()) {
        connections.remove(name).link().close();
      }
    }
    return failedOver;
  }

  @Override
  public void connect(String pool) {
    queue(pool);
  }

  @Override
  public Set<String> connected() {
    Set<String> names = new HashSet<>(connections.keySet());
    names.removeIf(name -> !connections.get(name).link().connected);
    return names;
  }

  @Override
  public Set<String> unreachable(long nowNs) {
    Set<String> names = new HashSet<>(connections.keySet());
    names.removeAll(connected());
    return names;
  }

  @Override
  public boolean isFenced() {
    return links().anyMatch(link -> link.fenced);
  }

  @Override
  public void disconnect() {
    epoch = 0;
    links().forEach(SimulatedLink::close);
    connections.clear();
  }

  private Stream<SimulatedLink> links() {
    return connections.values().stream().map(Connection::link);
  }

  private Connection open(String pool) {
    SimulatedLink link =
        new SimulatedLink(
            cluster, gateway, cluster.nodes.get(pool), epoch, epochs.live(), onChange);
    return new Connection(link, new PoolQueue(link, scheduled));
  }
}
