package io.sarsen.server.simulation;

import static io.sarsen.server.simulation.runtime.World.SECOND;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.server.simulation.runtime.SimulatedProcess;
import io.sarsen.server.simulation.runtime.World;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** All that goes wrong around a disk. Each fault passes after a while, or at {@link #endAll}. */
final class Faults {
  /** One that is listed twice happens more often. */
  final List<Consumer<DiskRecord>> kinds =
      List.of(
          disk -> stop(nodeOf(disk), false),
          disk -> stop(nodeOf(disk), true),
          disk -> pause(nodeOf(disk).process),
          disk -> kill(gatewayOf(disk)),
          disk -> pause(gatewayOf(disk).process),
          this::killGatewayAndNode,
          _ -> killManager(),
          _ -> pause(manager()),
          this::cutOneWay,
          this::isolate,
          _ -> stopCatalog(),
          disk -> failReads(nodeOf(disk)),
          disk -> failReads(nodeOf(disk)),
          disk -> failWrites(nodeOf(disk)),
          this::spoilSector,
          this::flipBit,
          this::damage,
          this::damage,
          this::damage,
          _ -> jumpClock());

  private final Cluster cluster;
  private final World world;
  private final Ledger ledger;
  private final StoreRot rot;
  private final List<Runnable> remedies = new ArrayList<>();
  private long noBadSectorUntilNs;

  Faults(Cluster cluster, Ledger ledger) {
    this.cluster = cluster;
    this.ledger = ledger;
    world = cluster.world;
    rot = new StoreRot(cluster);
  }

  void endAll() {
    List.copyOf(remedies).forEach(this::apply);
  }

  void kill(SimulatedGateway gateway) {
    if (gateway.process.isAlive()) {
      gateway.process.kill();
      begin("kill " + gateway.process.name, () -> cluster.startGateway(gateway.process.name));
    }
  }

  private void stop(SimulatedNode node, boolean losesPower) {
    if (node.process.isAlive()) {
      node.process.kill();
      if (losesPower) {
        node.losePower();
        ledger.losePower();
      }
      // No machine boots faster, and a gateway counts on that.
      begin(
          (losesPower ? "power-loss " : "kill ") + node.name,
          () -> world.after(losesPower ? 2 * SECOND : 0, node::start));
    }
  }

  private void pause(SimulatedProcess process) {
    process.pause();
    begin("pause " + process.name, process::resume);
  }

  private void killGatewayAndNode(DiskRecord disk) {
    kill(gatewayOf(disk));
    stop(nodeOf(disk), world.chance(0.5));
  }

  private void killManager() {
    world.tell(() -> "fault: kill manager");
    manager().kill();
  }

  private void cutOneWay(DiskRecord disk) {
    List<String> ends =
        new ArrayList<>(
            List.of(gatewayOf(disk).process.name, nodeOf(disk).name, SimulatedManager.MACHINE));
    String from = ends.remove(world.random.nextInt(3));
    String to = world.pick(ends);
    begin("cut from " + from + " to " + to, cluster.network.cut(from, to));
  }

  /** A gateway and one node on one side of a partition, and most others on the other. */
  private void isolate(DiskRecord disk) {
    String gateway = gatewayOf(disk).process.name;
    String beside = nodeOf(disk).name;
    List<String> others = new ArrayList<>(List.of(SimulatedManager.MACHINE, CatalogLog.MACHINE));
    cluster.nodes.keySet().stream()
        .filter(name -> !name.equals(beside) && world.chance(0.8))
        .forEach(others::add);
    List<Runnable> mends = new ArrayList<>();
    for (String other : others) {
      mends.add(cluster.network.cut(other, gateway));
      mends.add(cluster.network.cut(beside, other));
    }
    begin(
        "partition of %s and %s from %s".formatted(gateway, beside, others),
        10 * SECOND + durationNs(),
        () -> mends.forEach(Runnable::run));
  }

  private void stopCatalog() {
    cluster.catalog.outages++;
    begin("catalog-outage", () -> cluster.catalog.outages--);
  }

  private void failReads(SimulatedNode node) {
    node.devices.readFaults++;
    begin("read-errors on " + node.name, () -> node.devices.readFaults--);
  }

  private void failWrites(SimulatedNode node) {
    node.devices.writeFaults++;
    begin("write-errors on " + node.name, () -> node.devices.writeFaults--);
  }

  /** One at a time, and it passes. After 15 s on the only copy, it counts as lasting. */
  private void spoilSector(DiskRecord disk) {
    SimulatedNode node = nodeOf(disk);
    List<Long> used =
        List.copyOf(node.devices.usedPages(disk.replica(node.name).space().extents()).values());
    if (!used.isEmpty() && world.nowNs() >= noBadSectorUntilNs) {
      noBadSectorUntilNs = world.nowNs() + 15 * SECOND;
      long page = world.pick(used);
      node.devices.badPages.add(page);
      begin(
          "bad-sector in page " + page + " of " + node.name,
          12 * SECOND,
          () -> node.devices.badPages.remove(page));
    }
  }

  private void flipBit(DiskRecord disk) {
    rot.flipBit(disk);
  }

  private void damage(DiskRecord disk) {
    cluster.damage.inflict(disk);
  }

  private void jumpClock() {
    Duration jump = Duration.ofMinutes(world.pick(List.of(2, -2, -60, 43_200, 43_200)));
    cluster.clockError = cluster.clockError.plus(jump);
    begin("clock-jump by " + jump, () -> cluster.clockError = cluster.clockError.minus(jump));
  }

  private SimulatedProcess manager() {
    return cluster.manager.process;
  }

  private SimulatedNode nodeOf(DiskRecord disk) {
    return cluster.nodes.get(world.pick(disk.allocatedPools()));
  }

  private SimulatedGateway gatewayOf(DiskRecord disk) {
    return cluster.gateways.get(
        cluster
            .catalog
            .latest
            .owner(disk.name())
            .map(owner -> owner.gateway().name())
            .orElse("g1"));
  }

  private long durationNs() {
    return world.random.nextLong(world.pick(List.of(1, 8, 30)) * SECOND);
  }

  private void begin(String fault, Runnable remedy) {
    begin(fault, durationNs(), remedy);
  }

  /** The first word names the kind of fault. */
  private void begin(String fault, long durationNs, Runnable remedy) {
    world.reached.add(fault.split(" ")[0]);
    world.tell(() -> "fault: %s, for %.1f s".formatted(fault, durationNs / 1e9));
    remedies.add(remedy);
    world.after(durationNs, () -> apply(remedy));
  }

  private void apply(Runnable remedy) {
    if (remedies.remove(remedy)) {
      remedy.run();
    }
  }
}
