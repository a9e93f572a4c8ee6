package io.sarsen.cli.cluster.gateway;

import static java.util.Objects.requireNonNull;

import io.sarsen.cli.cluster.call.Authority;
import io.sarsen.cli.cluster.member.Presence;
import io.sarsen.cli.server.Address;
import io.sarsen.gateway.disk.Lane;
import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.manager.zookeeper.Member;
import io.sarsen.manager.zookeeper.Mirror;
import io.sarsen.manager.zookeeper.Tenures;
import io.sarsen.storage.node.RemotePool;
import io.sarsen.storage.peer.Peers;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A gateway's ways into the nodes' pools, for one epoch. Its {@link Follower}'s lock guards it. */
final class RemoteLanes implements AutoCloseable {

  private record Way(UUID id, RemotePool pool, Lane lane) {}

  private final Presence presence;
  private final Mirror catalog;
  private final boolean scheduled;
  private final long epoch;
  private final Runnable onChange;
  private final Map<String, Way> ways = new HashMap<>();
  private Tenures tenures;

  RemoteLanes(
      Presence presence,
      Mirror catalog,
      boolean scheduled,
      long epoch,
      Tenures tenures,
      Runnable onChange) {
    this.presence = presence;
    this.catalog = catalog;
    this.scheduled = scheduled;
    this.epoch = epoch;
    this.tenures = tenures;
    this.onChange = onChange;
  }

  long epoch() {
    return epoch;
  }

  /** There is one for any pool in the catalog. It holds requests while its node is out of reach. */
  Optional<Lane> lane(String name) {
    return catalog
        .pool(name)
        .filter(PoolRecord::finished)
        .map(pool -> ways.computeIfAbsent(name, _ -> open(pool)).lane());
  }

  /** The pools whose nodes have shut out every gateway that is known to be struck off. */
  Set<String> reached() {
    return ways.keySet().stream()
        .filter(name -> requireNonNull(ways.get(name)).pool().isConnected())
        .collect(Collectors.toSet());
  }

  boolean isFenced() {
    return ways.values().stream().anyMatch(way -> way.pool().isFenced());
  }

  /** Says whether the nodes have to be told of a gateway that was struck off. */
  boolean follow(Tenures latest) {
    boolean takeover = latest.takeovers() != tenures.takeovers();
    tenures = latest;
    if (takeover) {
      ways.values().forEach(way -> way.pool().fence(Authority.rollOf(latest)));
    }
    for (String name : List.copyOf(ways.keySet())) {
      Way way = requireNonNull(ways.get(name));
      if (catalog.pool(name).filter(pool -> pool.id().equals(way.id())).isEmpty()) {
        ways.remove(name);
        way.pool().close();
      }
    }
    return takeover;
  }

  @Override
  public void close() {
    ways.values().forEach(way -> way.pool().close());
  }

  private Way open(PoolRecord record) {
    // A node that has lost its session may still listen where it did.
    AtomicReference<@Nullable InetSocketAddress> last = new AtomicReference<>();
    Supplier<Optional<InetSocketAddress>> address =
        () -> {
          presence
              .members()
              .find(Member.Role.NODE, record.node())
              .ifPresent(node -> last.set(Address.parse(node.address())));
          return Optional.ofNullable(last.get());
        };
    Peers peers = presence.peers();
    RemotePool pool =
        new RemotePool(
            peers,
            peers.loops().next(),
            new RemotePool.Target(
                record.name(),
                record.id(),
                record.sizeBytes(),
                requireNonNull(record.calibration()),
                address),
            epoch,
            Authority.rollOf(tenures),
            RemotePool.HOLD,
            onChange);
    return new Way(record.id(), pool, new Lane(pool, scheduled));
  }
}
