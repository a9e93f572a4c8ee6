package io.sarsen.server.simulation;

import static java.util.Objects.requireNonNullElseGet;

import io.sarsen.cluster.catalog.EpochTable;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.ownership.CatalogFollower;
import io.sarsen.cluster.ownership.PoolConnections;
import io.sarsen.cluster.ownership.Redirects;
import io.sarsen.cluster.ownership.ServedDisks;
import io.sarsen.cluster.transport.Addresses;
import io.sarsen.domain.disk.ReplicaReport;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.manager.catalog.ColumnRecord;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.server.gateway.Layouts;
import io.sarsen.volume.mirror.CopyBudget;
import io.sarsen.volume.mirror.Mirror;
import io.sarsen.volume.mirror.MirrorSpec;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Collectors;

/** One run of a gateway: the product's follower and mirror, with no portal and no level 1. */
final class SimulatedGateway implements ServedDisks, PoolConnections {
  final World.Process process;
  final Member member;
  final SimulatedCatalog catalog;
  final CatalogFollower follower;
  long leasedAtNs;

  /** Null unless it believes that it owns the disk. */
  Mirror mirror;

  DiskRecord record;
  private final World world;
  private final Map<String, SimulatedNode> nodes;
  private final Map<String, SimulatedLink> links = new TreeMap<>();
  private Map<String, SimulatedReplica> replicas = Map.of();
  private EpochTable epochs = EpochTable.NONE;
  private long epoch;

  SimulatedGateway(
      World world, String name, SimulatedCatalog.Log log, Map<String, SimulatedNode> nodes) {
    this.world = world;
    this.nodes = nodes;
    process = world.new Process(name);
    member =
        new Member(
            Member.Role.GATEWAY,
            name,
            new UUID(0, world.random.nextLong()),
            "127.0.0.1:1",
            "127.0.0.1:1");
    catalog = new SimulatedCatalog(world, log, name);
    leasedAtNs = world.nowNs;
    follower =
        new CatalogFollower(
            member.incarnation(),
            new Redirects(List.of(Addresses.parse("127.0.0.1:1")), List.of(), _ -> List.of()),
            catalog,
            this,
            this,
            process::nowNs);
    process.every(
        500 * World.MS,
        () -> {
          leasedAtNs = catalog.isConnected() ? world.nowNs : leasedAtNs;
          follower.follow();
          if (mirror != null
              && world.defects.contains(World.Defect.ACKNOWLEDGES_BEFORE_THE_COMMIT)) {
            mirror.report().replicas().stream()
                .filter(
                    report ->
                        report.condition() == ReplicaReport.Condition.FAILED
                            && record.canSpare(report.pool())
                            && record.columnOn(report.pool()).state() == ReplicaState.IN_SYNC)
                .findFirst()
                .ifPresent(report -> serve(record.withState(report.pool(), ReplicaState.STALE, 0)));
          }
        });
  }

  /** Has a gateway, dead or alive, end its work, which gives its buffers back. */
  void shutDown() {
    follower.close();
    disconnect();
    process.alive = true;
    process.orphans.forEach(task -> process.schedule(0, task));
    redirect(record, List.of());
  }

  @Override
  public void serve(DiskRecord disk) {
    Map<String, SimulatedReplica> open = new TreeMap<>();
    List<MirrorSpec.Member> members = new ArrayList<>();
    for (ColumnRecord replica : disk.replicas()) {
      SimulatedReplica io = null;
      if (replica.state() != ReplicaState.RELEASING) {
        connect(replica.pool());
        io =
            requireNonNullElseGet(
                replicas.get(replica.pool()),
                () -> new SimulatedReplica(world, links.get(replica.pool()), replica));
        io.bitmap = replica.role().bitmap();
        open.put(replica.pool(), io);
      }
      members.add(Layouts.member(disk, replica).with(io));
    }
    replicas = open;
    record = disk;
    MirrorSpec spec =
        new MirrorSpec(
            disk.columnBytes(), disk.columnContract(), members, disk.wanted().runningScrub());
    if (mirror == null) {
      world.tell(process.name + " opens the disk");
      mirror = new Mirror(spec, process, new CopyBudget(), null);
    } else {
      mirror.update(spec);
    }
  }

  @Override
  public void withdraw(DiskRecord disk, boolean force) {
    throw new AssertionError("the disk is never deleted");
  }

  @Override
  public void redirect(DiskRecord disk, List<InetSocketAddress> owner) {
    if (mirror != null) {
      world.tell(process.name + " gives the disk up");
      Mirror closing = mirror;
      // As a real one does, it closes once its requests have been answered.
      process.schedule(25 * World.SECOND, closing::close);
    }
    mirror = null;
    replicas = Map.of();
  }

  @Override
  public boolean follow(long own, EpochTable latest) {
    epoch = own;
    boolean failedOver = latest.failovers() != epochs.failovers();
    epochs = latest;
    if (failedOver) {
      links.values().forEach(link -> link.fence(latest.live()));
    }
    return failedOver;
  }

  @Override
  public void connect(String pool) {
    links.computeIfAbsent(
        pool, _ -> new SimulatedLink(world, process, nodes.get(pool), epoch, epochs.live()));
  }

  @Override
  public Set<String> connected() {
    return links.keySet().stream()
        .filter(pool -> links.get(pool).connected)
        .collect(Collectors.toSet());
  }

  @Override
  public boolean isFenced() {
    return links.values().stream().anyMatch(link -> link.fenced);
  }

  @Override
  public void disconnect() {
    links.values().forEach(SimulatedLink::close);
    links.clear();
  }
}
