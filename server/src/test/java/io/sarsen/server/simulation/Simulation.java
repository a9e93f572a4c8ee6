package io.sarsen.server.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.manager.api.ContractSpec;
import io.sarsen.manager.api.CopiesSpec;
import io.sarsen.manager.api.DiskChange;
import io.sarsen.manager.api.MoveRequest;
import io.sarsen.manager.api.NewDisk;
import io.sarsen.manager.api.PoolRepair;
import io.sarsen.manager.catalog.Change;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.catalog.Manifest;
import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.manager.catalog.Recovery;
import io.sarsen.manager.catalog.SnapshotName;
import io.sarsen.manager.control.Gateways;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.PoolProfile;
import java.io.UncheckedIOException;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.BiFunction;
import java.util.stream.Stream;

/**
 * One seeded run: a disk on five nodes and two gateways, under faults and an admin, and then left
 * to heal.
 */
final class Simulation {
  static final String DISK = "d";
  static final String CLONE = "c";
  static final long SIZE = 6 << 20;
  private static final int FAULTY_SECONDS = 90;
  private static final int MAX_HEALING_SECONDS = 240;

  final World world;
  final SimulatedCatalog.Log log = new SimulatedCatalog.Log();
  final Map<String, SimulatedNode> nodes = new TreeMap<>();
  final Map<String, SimulatedGateway> gateways = new TreeMap<>();
  final List<Gateways.CopyReport> reports = new ArrayList<>();
  final CheckedLoad load;
  final CheckedSnapshots snapshots;
  private final Set<SimulatedDisk> owners = new HashSet<>();
  private final List<SimulatedGateway> everyGateway = new ArrayList<>();
  private SimulatedManager manager;
  private SimulatedDisk latest;
  private boolean loaded = true;
  private boolean ended;

  Simulation(long seed, Set<World.Defect> defects) {
    world = new World(seed, defects);
    load = new CheckedLoad(world);
    snapshots = new CheckedSnapshots(this);
  }

  static <T> T stub(Class<T> type, BiFunction<String, Object[], Object> calls) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (_, method, arguments) -> calls.apply(method.getName(), arguments)));
  }

  void run() {
    world.calm = true;
    start();
    world.calm = false;
    // Some runs have a fault every second, and some leave time to heal between two.
    long meanGapNs = world.pick(List.of(1, 3, 3, 8)) * World.SECOND;
    boolean takesSnapshots = world.chance(0.5);
    for (long endNs = world.nowNs + FAULTY_SECONDS * World.SECOND; world.nowNs < endNs; ) {
      world.runFor(world.random.nextLong(2 * meanGapNs));
      if (takesSnapshots && world.chance(0.4)) {
        manager.attempt(() -> snapshots.administer(manager));
      } else if (world.chance(0.25)) {
        manager.attempt(this::administer);
      } else {
        injectFault();
      }
    }
    heal();
    checkAndDeleteSnapshots();
    check();
    manager.process.alive = false;
    everyGateway.forEach(SimulatedGateway::shutDown);
    ended = true;
    world.runFor(27 * World.SECOND);
  }

  private void start() {
    for (int i = 1; i <= 5; i++) {
      String name = "n" + i;
      nodes.put(name, new SimulatedNode(world, name));
      PoolRecord pool =
          PoolRecord.planned(name, new UUID(0, i), name, List.of(), null)
              .measured(
                  SimulatedNode.POOL_BYTES,
                  new PoolProfile(CostModel.uniform(1000), 4, 2, World.MS),
                  null);
      new SimulatedCatalog(world, log, "setup").asCatalog().commit(Change.put(pool));
    }
    List.of("g1", "g2").forEach(this::startGateway);
    manager = new SimulatedManager(this);
    ContractSpec contract =
        world.chance(0.5)
            ? null
            : new ContractSpec(
                100.0, null, null, null, 50.0, world.pick(List.of(99.0, 100.0)), null, null, null);
    int copies = world.pick(List.of(1, 2, 2, 2, 3));
    manager.disks.create(
        new NewDisk(DISK, SIZE, null, null, contract, null, false, null, null, copiesSpec(copies)));
    World.Process outside = world.new Process("outside");
    outside.every(40 * World.MS, this::sendRequests);
    outside.every(2 * World.SECOND, this::restartManager);
    world.runFor(3 * World.SECOND);
  }

  private static CopiesSpec copiesSpec(int copies) {
    return new CopiesSpec(copies, copies == 1 ? null : 12.0, null, null);
  }

  private void startGateway(String name) {
    gateways.put(name, new SimulatedGateway(world, name, log, nodes));
    everyGateway.add(gateways.get(name));
  }

  private void restartManager() {
    if (!manager.process.alive && !ended) {
      try {
        manager = new SimulatedManager(this);
        world.tell("a manager leads");
      } catch (UncheckedIOException e) {
        world.tell("no manager can lead");
      }
    }
  }

  private void sendRequests() {
    for (SimulatedGateway gateway : gateways.values()) {
      SimulatedDisk disk = gateway.open.get(DISK);
      if (disk != null && gateway.process.runs()) {
        if (owners.add(disk)) {
          latest = disk;
          load.abandonWrites(latest);
        }
        if (loaded) {
          load.sendAny(disk, disk.equals(latest));
        }
      }
      snapshots.follow();
      for (SimulatedDisk each : gateway.open.values()) {
        if (gateway.process.runs() && each.record.snapshotsOrNull() != null && world.chance(0.3)) {
          each.volume
              .report()
              .thenAccept(report -> report.ifPresent(found -> snapshots.reported(each, found)));
          if (loaded) {
            snapshots.readAny(each);
          }
        }
      }
    }
  }

  DiskRecord disk() {
    return log.cache.disk(DISK).orElseThrow().disk();
  }

  private void administer() {
    DiskRecord disk = disk();
    String own = world.pick(disk.pools());
    String any = world.pick(List.copyOf(nodes.keySet()));
    int action = world.random.nextInt(10);
    world.tell("admin " + action + " " + own + " " + any);
    switch (action) {
      case 0, 1, 2 -> manager.moves.start(DISK, new MoveRequest(any, own));
      case 3 -> manager.moves.cancel(DISK);
      case 4, 5 ->
          manager.disks.change(
              DISK,
              new DiskChange(null, null, null, false, copiesSpec(1 + world.random.nextInt(3))));
      case 6 -> manager.scrubs.start(DISK);
      case 7 -> {
        if (!nodes.get(own).up && manager.pools.list().size() > 3) {
          manager.pools.forget(own);
        }
      }
      default -> manager.pools.repair(own, new PoolRepair(null));
    }
  }

  private void injectFault() {
    SimulatedNode node = nodes.get(world.pick(disk().allocatedPools()));
    SimulatedGateway gateway =
        gateways.get(log.cache.owner(DISK).map(owner -> owner.gateway().name()).orElse("g1"));
    String name = gateway.process.name;
    long forNs = world.random.nextLong(world.pick(List.of(1, 8, 30)) * World.SECOND);
    int fault = world.random.nextInt(14);
    world.tell("fault %d on %s or %s for %.1f s".formatted(fault, node.name, name, forNs / 1e9));
    switch (fault) {
      case 0, 1 -> stop(node, false, forNs);
      case 2 -> stop(node, true, forNs);
      case 3 -> node.pausedUntilNs = world.nowNs + forNs;
      case 4 -> kill(gateway, forNs);
      case 5 -> gateway.process.pausedUntilNs = world.nowNs + forNs;
      case 6 -> world.cut(name, node.name, forNs);
      case 7 -> world.cut(node.name, name, forNs);
      case 8 -> isolate(name, node, forNs + 10 * World.SECOND);
      case 9 -> log.downUntilNs = world.nowNs + forNs;
      case 10 -> manager.process.alive = false;
      case 11 -> spoilBlock(node);
      case 12 -> world.cut(SimulatedManager.NAME, world.pick(List.of(name, node.name)), forNs);
      default -> {
        kill(gateway, forNs);
        stop(node, world.chance(0.5), forNs);
      }
    }
  }

  /** A restore or a clone would wait for an admin to do without the block. */
  private void spoilBlock(SimulatedNode node) {
    if (!snapshots.isFilling()) {
      snapshots.badBlocks = true;
      node.badBlocks.add(
          disk().columnOn(node.name).extents().getFirst().offsetBytes() / SimulatedNode.BLOCK
              + CheckedLoad.FIRST_BLOCKS[world.random.nextInt(CheckedLoad.FIRST_BLOCKS.length)]);
    }
  }

  /** A gateway and one node on one side of a partition, and everyone else on the other. */
  private void isolate(String gateway, SimulatedNode beside, long forNs) {
    List<String> others = new ArrayList<>(List.of(SimulatedManager.NAME, SimulatedCatalog.NAME));
    Stream.concat(nodes.keySet().stream(), gateways.keySet().stream())
        .filter(name -> !name.equals(gateway) && !name.equals(beside.name) && world.chance(0.8))
        .forEach(others::add);
    for (String other : others) {
      world.cut(other, gateway, forNs);
      world.cut(beside.name, other, forNs);
    }
  }

  private void stop(SimulatedNode node, boolean losesPower, long forNs) {
    if (losesPower) {
      node.losePower();
      load.powerLost();
      snapshots.follow();
    } else {
      node.kill();
    }
    int starts = node.starts;
    world.after(
        forNs + (losesPower ? 2 * World.SECOND : 0), () -> node.up |= node.starts == starts);
  }

  private void kill(SimulatedGateway gateway, long forNs) {
    if (gateway.process.alive) {
      gateway.process.alive = false;
      world.after(forNs, () -> startGateway(gateway.process.name));
    }
  }

  /** All that an admin does is to accept the loss of power on a pool that has the last copy. */
  private void heal() {
    world.calm = true;
    world.tell("faults end");
    nodes.values().forEach(node -> node.badBlocks.clear());
    world.runFor(41 * World.SECOND);
    int quietSeconds = 0;
    for (int second = 0; quietSeconds < 3; second++) {
      assertThat(second)
          .as(
              "seconds to heal: %s",
              latest == null
                  ? null
                  : List.of(latest.mirror.report(), Optional.ofNullable(latest.report)))
          .isLessThan(MAX_HEALING_SECONDS);
      log.cache.sortedDisks().stream()
          .flatMap(each -> each.replicas().stream())
          .filter(each -> each.state() == ReplicaState.IN_SYNC && nodes.get(each.pool()).suspect)
          .forEach(
              each ->
                  manager.attempt(() -> manager.pools.repair(each.pool(), new PoolRepair(null))));
      nodes.values().stream()
          .filter(node -> !disk().allocatedPools().contains(node.name))
          .forEach(node -> node.suspect = false);
      world.runFor(World.SECOND);
      boolean healed =
          disk().whole()
              && disk().replicas().size() == disk().wanted().copies()
              && disk().wanted().runningScrub() == 0
              && latest != null
              && !latest.mirror.report().hasNews()
              && !snapshots.isFilling()
              && disk().snapshots().all().stream()
                  .noneMatch(each -> each.state() == SnapshotState.PENDING);
      quietSeconds = healed ? quietSeconds + 1 : 0;
    }
  }

  private void checkAndDeleteSnapshots() {
    if (disk().snapshotsOrNull() == null && log.cache.disk(CLONE).isEmpty()) {
      return;
    }
    loaded = false;
    world.runFor(31 * World.SECOND);
    long before = snapshots.checkedReads;
    long sent =
        gateways.values().stream()
            .flatMap(gateway -> gateway.open.values().stream())
            .mapToLong(snapshots::readAll)
            .sum();
    world.runFor(World.SECOND);
    assertThat(snapshots.checkedReads - before)
        .as("blocks of snapshots read at the end")
        .isEqualTo(sent);
    assertThat(recovered())
        .as("snapshots recovered from the devices")
        .map(DiskRecord::snapshots)
        .containsExactlyElementsOf(
            log.cache.sortedDisks().stream().map(DiskRecord::snapshots).toList());
    for (int second = 0;
        disk().snapshotsOrNull() != null || log.cache.disk(CLONE).isPresent();
        second++) {
      assertThat(second)
          .as("seconds to free the store: %s", latest.report)
          .isLessThan(MAX_HEALING_SECONDS);
      manager.attempt(
          () -> {
            disk()
                .snapshots()
                .all()
                .forEach(each -> manager.snapshots.delete(new SnapshotName(DISK, each.name())));
            log.cache.disk(CLONE).ifPresent(_ -> manager.disks.delete(CLONE, true));
          });
      world.runFor(1010 * World.MS);
    }
  }

  private void check() {
    loaded = false;
    world.runFor(World.SECOND);
    long before = load.checkedReads;
    load.readAll(latest);
    world.runFor(35 * World.SECOND);
    assertThat(load.checkedReads - before)
        .as("blocks read at the end")
        .isEqualTo(2 * CheckedLoad.FIRST_BLOCKS.length);
    DiskRecord disk = disk();
    disk.replicas()
        .forEach(
            replica ->
                load.check(nodes.get(replica.pool()).contents(replica.extents().getFirst())));
    assertThat(
            manager.pools.list().stream()
                .mapToLong(pool -> pool.sizeBytes() - pool.freeBytes())
                .sum())
        .as("the space in use")
        .isEqualTo(
            disk.replicas().stream()
                .flatMap(replica -> replica.allocated().stream())
                .mapToLong(Extent::lengthBytes)
                .sum());
    assertThat(recovered())
        .as("recovered from the devices")
        .map(DiskRecord::pools)
        .containsExactly(disk.pools());
  }

  private List<DiskRecord> recovered() {
    List<Manifest> manifests =
        manager.pools.list().stream()
            .map(pool -> Manifest.decode(nodes.get(pool.name()).manifest))
            .toList();
    return new Recovery(nodes.keySet(), manifests, List.of()).disks();
  }
}
