package io.sarsen.server.simulation;

import static io.sarsen.server.simulation.runtime.World.MS;
import static io.sarsen.server.simulation.runtime.World.SECOND;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.Manifest;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.cluster.catalog.LogEntry;
import io.sarsen.cluster.fencing.CallGuard;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.membership.Membership;
import io.sarsen.cluster.rpc.MemberRpc;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.server.simulation.runtime.SimulatedProcess;
import io.sarsen.server.simulation.runtime.World;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;

/** Five nodes with a pool each, two gateways, a manager and their catalog. */
final class Cluster implements Membership {
  private static final long LEASE_NS = 6 * SECOND;
  private static final Instant START = Instant.parse("2026-01-01T00:00:00Z");

  final World world;
  final Defect defect;
  final Network network = new Network();
  final CatalogLog catalog = new CatalogLog();
  final SimulatedCalls calls = new SimulatedCalls(this);
  final Host host;
  final Damage damage;
  final Map<String, SimulatedNode> nodes = new TreeMap<>();
  final Map<String, SimulatedGateway> gateways = new TreeMap<>();
  SimulatedManager manager;

  /** How far the manager's wall clock is ahead. */
  Duration clockError = Duration.ZERO;

  private final Map<Member, Long> leasedAtNs = new LinkedHashMap<>();
  private final Map<String, Member> leaseholders = new TreeMap<>();

  Cluster(World world, Defect defect, Host host) {
    this.world = world;
    this.defect = defect;
    this.host = host;
    damage = new Damage(this);
    boolean tight = world.chance(0.3);
    for (String name : List.of("n1", "n2", "n3", "n4", "n5")) {
      long poolBytes = tight ? world.random.nextLong(6, 20) << 20 : SimulatedDevices.SIZE_BYTES;
      nodes.put(name, new SimulatedNode(this, name, poolBytes));
      catalog.append(new LogEntry(Change.put(nodes.get(name).pool), Map.of(), null));
    }
    List.of("g1", "g2").forEach(this::startGateway);
    manager = new SimulatedManager(this);
    world.every(SECOND, this::renewLeases);
    world.every(2 * SECOND, this::electManager);
  }

  void startGateway(String name) {
    gateways.put(name, new SimulatedGateway(this, name));
  }

  Instant wallClock() {
    return START.plusNanos(world.nowNs()).plus(clockError);
  }

  /** A member that answers calls from now on, and takes the lease of its name. */
  Member join(Member.Role role, SimulatedProcess process) {
    Member member =
        new Member(
            role, process.name, new UUID(0, world.random.nextLong()), "127.0.0.1:1", "127.0.0.1:1");
    calls.listen(member, process);
    calls.offer(member, MemberRpc.class, () -> member, CallGuard.NONE);
    leasedAtNs.keySet().removeIf(earlier -> earlier.name().equals(member.name()));
    leaseholders.put(member.name(), member);
    leasedAtNs.put(member, world.nowNs());
    return member;
  }

  boolean reachesCatalog(String machine) {
    return catalog.outages == 0 && network.connects(machine, CatalogLog.MACHINE);
  }

  /** The pages of a replica that are not all zeros, by their place in it. */
  Map<Long, ByteBuffer> contents(ReplicaRecord replica) {
    SimulatedDevices devices = nodes.get(replica.pool()).devices;
    Map<Long, ByteBuffer> pages = new TreeMap<>();
    devices
        .usedPages(replica.space().extents())
        .forEach((place, page) -> pages.put(place, ByteBuffer.wrap(devices.page(page))));
    return pages;
  }

  /** Whether each copy in sync has its disk's latest record, and no pool names a deleted disk. */
  boolean devicesKnowTheCatalog() {
    for (PoolRecord pool : catalog.latest.sortedPools()) {
      byte[] encoded = nodes.get(pool.name()).manifest;
      List<DiskRecord> named = encoded.length == 0 ? List.of() : Manifest.decode(encoded).disks();
      List<List<Object>> needed =
          catalog.disks().stream()
              .filter(disk -> disk.pools().contains(pool.name()))
              .filter(disk -> disk.replica(pool.name()).state() == ReplicaState.IN_SYNC)
              .map(Cluster::essence)
              .toList();
      if (!named.stream().map(Cluster::essence).toList().containsAll(needed)
          || named.stream().anyMatch(disk -> catalog.latest.nameOf(disk.naa()).isEmpty())) {
        return false;
      }
    }
    return true;
  }

  /** What the manifests of its pools say of a disk. */
  List<DiskRecord> recordsOnDevices(DiskRecord disk) {
    return disk.pools().stream()
        .map(pool -> nodes.get(pool).manifest)
        .filter(encoded -> encoded.length > 0)
        .flatMap(encoded -> Manifest.decode(encoded).disks().stream())
        .filter(each -> each.naa().equals(disk.naa()))
        .toList();
  }

  /** A disk's record without its settings, shares and progress. */
  static List<Object> essence(DiskRecord disk) {
    return List.of(
        disk.name(),
        disk.sizeBytes(),
        disk.snapshots(),
        disk.members().stream()
            .map(each -> List.of(each.pool(), each.state(), each.space().extents()))
            .toList());
  }

  @Override
  public Collection<Member> all() {
    return List.copyOf(leaseholders.values());
  }

  @Override
  public Optional<Member> find(Member.Role role, String name) {
    return Optional.ofNullable(leaseholders.get(name));
  }

  private void renewLeases() {
    for (Map.Entry<Member, Long> lease : leasedAtNs.entrySet()) {
      Member member = lease.getKey();
      if (calls.processOf(member).runs() && reachesCatalog(member.name())) {
        lease.setValue(world.nowNs());
        leaseholders.put(member.name(), member);
      } else if (world.nowNs() - lease.getValue() > LEASE_NS) {
        leaseholders.remove(member.name());
      }
    }
  }

  private void electManager() {
    if (!manager.process.runs()) {
      manager.process.schedule(100 * MS, manager.process::kill);
      manager = new SimulatedManager(this);
    }
  }
}
