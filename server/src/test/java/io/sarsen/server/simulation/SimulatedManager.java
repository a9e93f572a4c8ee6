package io.sarsen.server.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.admission.Admission;
import io.sarsen.admission.Rule;
import io.sarsen.cluster.failover.FailureDetector;
import io.sarsen.cluster.failover.GatewayFailover;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.membership.Membership;
import io.sarsen.cluster.ownership.Ownership;
import io.sarsen.domain.disk.ChangedRanges;
import io.sarsen.domain.disk.Extent;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.PoolRepair;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.manager.control.Gateways;
import io.sarsen.manager.control.Nodes;
import io.sarsen.manager.control.PoolStatus;
import io.sarsen.manager.copies.CopyCoordinator;
import io.sarsen.manager.copies.Healer;
import io.sarsen.manager.copies.Scrubs;
import io.sarsen.manager.disks.Disks;
import io.sarsen.manager.monitoring.Views;
import io.sarsen.manager.moves.Moves;
import io.sarsen.manager.placement.Placement;
import io.sarsen.manager.placement.ShareReviewer;
import io.sarsen.manager.pools.Pools;
import io.sarsen.manager.snapshots.SnapshotKeeper;
import io.sarsen.manager.snapshots.Snapshots;
import io.sarsen.manager.state.ChangeLocks;
import io.sarsen.manager.state.ManagerState;
import java.io.UncheckedIOException;
import java.util.Collection;
import java.util.List;
import java.util.Optional;

/** One term of a manager: the product's placement, coordinator, healer, ownership and failover. */
final class SimulatedManager implements Membership {
  static final String NAME = "manager";
  private static final long LEASE_NS = 6 * World.SECOND;

  final World.Process process;
  final SimulatedCatalog catalog;
  final Disks disks;
  final Pools pools;
  final Moves moves;
  final Scrubs scrubs;
  final Snapshots snapshots;
  final ChangeLocks locks = new ChangeLocks("disk");
  final ManagerState state;
  private final Simulation site;
  private final World world;
  private final Ownership ownership;

  SimulatedManager(Simulation site) {
    this.site = site;
    world = site.world;
    process = world.new Process(NAME);
    catalog = new SimulatedCatalog(world, site.log, NAME);
    ownership = new Ownership(catalog, this, world);
    Nodes nodes = Simulation.stub(Nodes.class, this::callNode);
    Gateways gateways = Simulation.stub(Gateways.class, this::callGateways);
    state =
        new ManagerState(
            catalog.asCatalog(), nodes, gateways, new Admission(Rule.DDM), world, Runnable::run);
    ShareReviewer reviewer = new ShareReviewer(state);
    Views views = new Views(state, gateways);
    Placement placement = new Placement(state);
    disks = new Disks(state, placement, reviewer, views, nodes, gateways, locks);
    pools = new Pools(state, views, reviewer, nodes);
    moves = new Moves(state, placement, views, nodes, locks);
    scrubs = new Scrubs(state, views);
    CopyCoordinator coordinator =
        new CopyCoordinator(
            state, reviewer, nodes, task -> process.schedule(world.delayNs(), task));
    Healer healer = new Healer(state, placement, nodes, locks);
    FailureDetector detector =
        new FailureDetector(this, this::answers, Runnable::run, process::nowNs);
    GatewayFailover failover =
        new GatewayFailover(catalog, this, detector, ownership, world, this::announce);
    snapshots = new Snapshots(state, placement, nodes, gateways, locks);
    every(200, new SnapshotKeeper(state, snapshots, nodes, locks, Runnable::run)::advanceAll);
    every(200, failover::check);
    every(200, coordinator::advanceAll);
    every(1000, state.manifests::saveOutdated);
    every(1000, healer::healAll);
    every(
        1000,
        () -> healer.repairablePools().forEach(pool -> pools.repair(pool, new PoolRepair(null))));
  }

  /** A refusal is an answer like any other. A commit that is in doubt ends the term. */
  void attempt(Runnable work) {
    try {
      if (process.runs() && !catalog.isStale()) {
        work.run();
      }
    } catch (ManagerException | UncheckedIOException e) {
      world.tell("refused: " + e.getMessage());
    }
    process.alive &= !catalog.isStale();
  }

  @Override
  public Collection<Member> all() {
    return site.gateways.values().stream()
        .filter(gateway -> world.nowNs - gateway.leasedAtNs < LEASE_NS)
        .map(gateway -> gateway.member)
        .toList();
  }

  @Override
  public Optional<Member> find(Member.Role role, String name) {
    return of(role).stream().filter(member -> member.name().equals(name)).findAny();
  }

  private void every(int millis, Runnable work) {
    process.every(millis * World.MS, () -> attempt(work));
  }

  private boolean answers(Member member) {
    SimulatedGateway gateway = site.gateways.get(member.name());
    return gateway.member.equals(member)
        && gateway.process.runs()
        && world.connects(NAME, member.name());
  }

  private void announce() {
    site.gateways.values().stream()
        .filter(gateway -> answers(gateway.member))
        .forEach(gateway -> gateway.process.schedule(world.delayNs(), gateway.follower::follow));
  }

  private Object callGateways(String method, Object[] arguments) {
    return switch (method) {
      case "serve" -> {
        ownership.place(((DiskRecord) arguments[0]).name());
        announce();
        yield null;
      }
      case "copyReports" -> copyReports();
      case "isServed" -> true;
      case "isBeingRead" -> false;
      case "diff" -> new ChangedRanges(List.of(), null);
      case "portal" -> "127.0.0.1:1";
      case "takeReports", "takeWorkloads", "sessions" -> List.of();
      case "withdraw" -> withdraw((DiskRecord) arguments[0]);
      case "requireReplication", "requireRescan" -> null;
      default -> throw new UnsupportedOperationException(method);
    };
  }

  private Object withdraw(DiskRecord disk) {
    ownership
        .withdraw(disk.name())
        .ifPresent(
            owner -> {
              SimulatedGateway gateway = site.gateways.get(owner.gateway().name());
              if (!answers(owner.gateway())
                  || !gateway.catalog.isConnected()
                  || !gateway.isIdle()) {
                throw ManagerException.unavailable("The gateway does not answer.");
              }
              gateway.follower.follow();
              gateway.follower.release(disk.name(), true, catalog.revision());
            });
    return null;
  }

  /** Reports come late, out of order or never, from former owners too, and to later managers. */
  private List<Gateways.CopyReport> copyReports() {
    for (SimulatedGateway gateway : site.gateways.values()) {
      for (SimulatedDisk disk : gateway.open.values()) {
        if (answers(gateway.member)
            && (disk.mirror.report().hasNews() || disk.record.snapshotsOrNull() != null)
            && (world.calm || world.chance(0.8))) {
          Gateways.CopyReport report =
              new Gateways.CopyReport(
                  disk.record.name(),
                  disk.record.naa(),
                  List.of(disk.mirror.report()),
                  disk.report);
          world.after(
              !world.calm && world.chance(0.1) ? world.random.nextLong(20 * World.SECOND) : 0,
              () -> site.reports.add(report));
        }
      }
    }
    List<Gateways.CopyReport> arrived = List.copyOf(site.reports);
    site.reports.clear();
    return arrived;
  }

  private Object callNode(String method, Object[] arguments) {
    PoolRecord pool = (PoolRecord) arguments[0];
    SimulatedNode node = site.nodes.get(pool.name());
    boolean reachable = node.answers() && world.connects(NAME, node.name);
    if (method.equals("status")) {
      return !reachable
          ? new PoolStatus(PoolStatus.State.DOWN, "It is away.", null, List.of())
          : new PoolStatus(
              node.suspect ? PoolStatus.State.FAILED : PoolStatus.State.ONLINE,
              node.suspect ? PoolStatus.INTERRUPTED : null,
              pool.calibration(),
              List.of());
    }
    if (!reachable || (node.suspect && !method.equals("repair"))) {
      throw ManagerException.unavailable("Cannot use node " + node.name + ".");
    }
    node.epochs = node.epochs.merge(ownership.token().orElseThrow().liveEpochs());
    switch (method) {
      case "erase" -> ((List<?>) arguments[1]).forEach(extent -> node.erase((Extent) extent));
      case "saveManifest" -> node.manifest = (byte[]) arguments[1];
      case "loadManifest" -> {
        return node.manifest;
      }
      case "repair" -> node.suspect = false;
      default -> assertThat(method).isIn("fence", "destroy");
    }
    return pool;
  }
}
