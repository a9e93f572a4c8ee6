package io.sarsen.server.simulation;

import static io.sarsen.server.simulation.Healing.complain;
import static io.sarsen.server.simulation.runtime.World.SECOND;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.manager.api.SalvageRequest;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** A copy misses some writes, and then the others go. It must hold all that came before. */
record SalvageCheck(Simulation site) {
  void run(DiskRecord disk) {
    ReplicaRecord survivor = site.world.pick(disk.replicas());
    CheckedDisk checked = site.ledger.of(disk);
    Map<Long, Set<Integer>> image = checked.observe();
    site.admin.keepStaleCopies(disk);
    site.healing.awaitRest();

    SimulatedNode node = site.cluster.nodes.get(survivor.pool());
    node.process.kill();
    site.healing.await(
        () -> complain(stateOn(node, disk) != ReplicaState.STALE, "a lost copy is not stale"),
        site.host::sendSome);
    site.host.writeAll();
    site.world.runFor(SECOND);
    List<SimulatedNode> better =
        disk.replicas().stream()
            .filter(each -> each.column() == survivor.column())
            .filter(each -> !each.equals(survivor))
            .map(each -> site.cluster.nodes.get(each.pool()))
            .toList();
    better.forEach(each -> each.process.kill());
    node.start();

    if (disk.width() > 1) {
      // The command says so: the stripes of a snapshot would be of different ages.
      checked.snapshots.values().forEach(CheckedSnapshot::release);
    }
    boolean hasStripedMap =
        disk.width() > 1 && site.cluster.catalog.disk(disk.name()).usesSnapshots();
    checked.stopObserving(image);
    checked.beginRestore(image);
    site.healing.await(
        () -> complain(checked.isRestoring(), disk.name() + " cannot be salvaged"),
        () -> salvage(disk, node, checked));
    better.forEach(SimulatedNode::start);
    site.healing.awaitRest();
    if (hasStripedMap) {
      // The command says that too: its blocks may hold anything.
      site.healing.succeeds(site.host::writeAll);
    }
    site.healing.succeeds(site.host::readAll);
  }

  private void salvage(DiskRecord disk, SimulatedNode node, CheckedDisk checked) {
    site.console.give(
        "salvage " + disk.name(),
        manager -> {
          manager.salvage().run(disk.name(), new SalvageRequest(node.name, false));
          checked.endRestore(true);
        });
  }

  private ReplicaState stateOn(SimulatedNode node, DiskRecord disk) {
    return site.cluster.catalog.disk(disk.name()).replica(node.name).state();
  }
}
