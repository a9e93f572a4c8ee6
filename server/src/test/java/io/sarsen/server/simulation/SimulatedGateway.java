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
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.catalog.ColumnRecord;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.catalog.FillRecord;
import io.sarsen.server.gateway.Layouts;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.VolumeRequest;
import io.sarsen.volume.mapping.ExtentMap;
import io.sarsen.volume.mirror.CopyBudget;
import io.sarsen.volume.mirror.Mirror;
import io.sarsen.volume.mirror.MirrorSpec;
import io.sarsen.volume.snapshot.CloneLinks;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;

/**
 * One run of a gateway: the product's follower, mirror and snapshots, with no portal and no level
 * 1.
 */
final class SimulatedGateway implements ServedDisks, PoolConnections {
  final World.Process process;
  final Member member;
  final SimulatedCatalog catalog;
  final CatalogFollower follower;
  long leasedAtNs;

  /** The disks that it believes it owns. */
  final Map<String, SimulatedDisk> open = new TreeMap<>();

  private final World world;
  private final Map<String, SimulatedNode> nodes;
  private final Map<String, SimulatedLink> links = new TreeMap<>();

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
          if (world.defects.contains(World.Defect.ACKNOWLEDGES_BEFORE_THE_COMMIT)) {
            List.copyOf(open.values()).forEach(this::dropFailedCopy);
          }
        });
  }

  private void dropFailedCopy(SimulatedDisk disk) {
    DiskRecord record = disk.record;
    disk.mirror.report().replicas().stream()
        .filter(
            report ->
                report.condition() == ReplicaReport.Condition.FAILED
                    && record.canSpare(report.pool())
                    && record.columnOn(report.pool()).state() == ReplicaState.IN_SYNC)
        .findFirst()
        .ifPresent(report -> serve(record.withState(report.pool(), ReplicaState.STALE, 0)));
  }

  /** A real gateway would wait for this before it releases a disk. */
  boolean isIdle() {
    return links.values().stream().allMatch(SimulatedLink::isIdle);
  }

  /** Has a gateway, dead or alive, end its work, which gives its buffers back. */
  void shutDown() {
    follower.close();
    disconnect();
    process.alive = true;
    process.orphans.forEach(task -> process.schedule(0, task));
    open.values().forEach(SimulatedDisk::close);
  }

  @Override
  public void serve(DiskRecord record) {
    SimulatedDisk before = open.get(record.name());
    if (before != null && Layouts.startsRestore(before.record, record)) {
      if (!isIdle()) {
        throw ManagerException.inUse("It is draining.");
      }
      withdraw(record, true);
      before = null;
    }
    Map<String, SimulatedReplica> replicas = new TreeMap<>();
    List<MirrorSpec.Member> members = new ArrayList<>();
    for (ColumnRecord replica : record.replicas()) {
      SimulatedReplica io = null;
      if (replica.state() != ReplicaState.RELEASING) {
        connect(replica.pool());
        io =
            requireNonNullElseGet(
                before == null ? null : before.replicas.get(replica.pool()),
                () -> new SimulatedReplica(world, process, links.get(replica.pool())));
        io.bitmap = replica.role().bitmap();
        io.map = new ExtentMap(replica.extents());
        replicas.put(replica.pool(), io);
      }
      members.add(Layouts.member(record, replica).with(io));
    }
    MirrorSpec spec =
        new MirrorSpec(
            record.spanBytes(), record.columnContract(), members, record.wanted().runningScrub());
    if (before == null) {
      world.tell(process.name + " opens " + record.name());
      open.put(
          record.name(),
          new SimulatedDisk(
              new Mirror(spec, process, new CopyBudget(), null),
              record,
              process,
              new Links(record.snapshots().fill())));
    } else {
      before.record = record;
      before.mirror.update(spec);
      before.volume.update(Layouts.storeOf(record));
    }
    open.get(record.name()).replicas = replicas;
  }

  @Override
  public void withdraw(DiskRecord disk, boolean force) {
    if (open.containsKey(disk.name())) {
      open.get(disk.name()).replicas.values().forEach(replica -> replica.abandoned = true);
    }
    redirect(disk, List.of());
  }

  @Override
  public void redirect(DiskRecord disk, List<InetSocketAddress> owner) {
    SimulatedDisk closing = open.remove(disk.name());
    if (closing != null) {
      world.tell(process.name + " gives " + disk.name() + " up");
      closing.close();
    }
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

  /** Between the disk and its one clone. */
  private final class Links implements CloneLinks {
    private final FillRecord fill;

    Links(FillRecord fill) {
      this.fill = fill;
    }

    @Override
    public void submitToSource(VolumeRequest request) {
      SimulatedDisk source = open.get(Simulation.DISK);
      if (source == null) {
        request.complete(IoStatus.UNAVAILABLE);
      } else {
        source.volume.submitForClone(fill.snapshot(), fill.id(), request);
      }
    }

    @Override
    public CompletableFuture<IoStatus> copyToClones(long snapshot, long offset, long length) {
      SimulatedDisk clone = open.get(Simulation.CLONE);
      return clone == null
          ? CompletableFuture.completedFuture(IoStatus.UNAVAILABLE)
          : clone.volume.copyFromSource(offset, length);
    }
  }
}
