package io.sarsen.cluster;

import io.sarsen.catalog.Change;
import io.sarsen.cluster.catalog.CatalogCache;
import io.sarsen.cluster.catalog.ClusterCatalog;
import io.sarsen.cluster.catalog.EpochTable;
import io.sarsen.cluster.catalog.LogEntry;
import io.sarsen.cluster.catalog.Owner;
import io.sarsen.cluster.failover.FailureDetector;
import io.sarsen.cluster.failover.GatewayFailover;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.membership.Membership;
import io.sarsen.cluster.ownership.Ownership;
import io.sarsen.manager.catalog.Records;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;

/** A catalog, a membership, a network and a clock, all in memory and stepped by the test. */
public final class FakeCluster implements ClusterCatalog, Membership, InstantSource {

  public final Set<Member> leased = new LinkedHashSet<>();
  public final Set<Member> reachable = new HashSet<>();
  public boolean connected = true;
  public boolean stale;
  public long nowNs;

  private final CatalogCache cache = new CatalogCache();
  private final Set<String> changed = new HashSet<>();
  private long revision;

  /** Starts a gateway, whose portal has this port. */
  public Member startGateway(String name, int port) {
    Member gateway =
        new Member(
            Member.Role.GATEWAY, name, UUID.randomUUID(), "127.0.0.1:1", "127.0.0.1:" + port);
    leased.add(gateway);
    reachable.add(gateway);
    return gateway;
  }

  public void kill(Member member) {
    leased.remove(member);
    reachable.remove(member);
  }

  public void commit(Change change) {
    append(new LogEntry(change, Map.of(), null));
  }

  public void addDisks(String... names) {
    commit(Change.put(Stream.of(names).map(name -> Records.disk(name, "p", 0)).toList()));
  }

  /** The name of a disk's gateway, or "nobody". */
  public String ownerOf(String disk) {
    return cache.owner(disk).map(held -> held.gateway().name()).orElse("nobody");
  }

  public long epochOf(Member gateway) {
    return cache.epochs().find(gateway.incarnation()).orElseThrow().epoch();
  }

  /** Failover as a leading manager runs it, with every task on the caller's thread. */
  public GatewayFailover failover(Ownership ownership, Runnable onCommit) {
    FailureDetector detector =
        new FailureDetector(this, reachable::contains, Runnable::run, () -> nowNs);
    return new GatewayFailover(this, this, detector, ownership, this, onCommit);
  }

  @Override
  public Instant instant() {
    return Instant.EPOCH.plusNanos(nowNs);
  }

  @Override
  public Collection<Member> all() {
    return leased;
  }

  @Override
  public Optional<Member> find(Member.Role role, String name) {
    return of(role).stream().filter(member -> member.name().equals(name)).findAny();
  }

  @Override
  public CatalogCache cache() {
    return cache;
  }

  @Override
  public long revision() {
    return revision;
  }

  @Override
  public boolean isConnected() {
    return connected;
  }

  @Override
  public boolean isStale() {
    return stale;
  }

  @Override
  public void assign(EpochTable epochs, Map<String, Long> epochsByDisk) {
    Map<String, Owner> owners = new HashMap<>();
    epochsByDisk.forEach((disk, epoch) -> owners.put(disk, new Owner(epoch, revision + 1)));
    append(new LogEntry(LogEntry.NO_CHANGE, owners, epochs));
  }

  @Override
  public Changes readChanges() {
    Map<String, Optional<CatalogCache.OwnedDisk>> disks = new HashMap<>();
    changed.forEach(name -> disks.put(name, cache.disk(name)));
    changed.clear();
    return new Changes(revision, cache.epochs(), disks);
  }

  private void append(LogEntry entry) {
    if (!connected) {
      throw new UncheckedIOException(new IOException("The catalog is out of reach."));
    }
    revision++;
    cache.apply(entry, false, changed::add);
  }
}
