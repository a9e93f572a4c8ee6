package io.sarsen.server.simulation;

import static io.sarsen.server.simulation.Healing.complain;
import static io.sarsen.server.simulation.runtime.World.MS;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.Manifest;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.Recovery;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.server.simulation.runtime.World;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** What must hold once the faults have stopped. */
final class FinalChecks {
  private final Simulation site;
  private final Cluster cluster;
  private final World world;
  private final Ledger ledger;
  private final Admin admin;
  private final Healing healing;

  FinalChecks(Simulation site) {
    this.site = site;
    cluster = site.cluster;
    world = site.world;
    ledger = site.ledger;
    admin = site.admin;
    healing = site.healing;
  }

  void run() {
    if (cluster.damage.mayLast) {
      // Reads may fail and a clone may never be filled, but still no read is wrong.
      world.runFor(20 * World.SECOND);
      healing.isAnswered(site.host::readAll);
      return;
    }
    healing.awaitRest();
    schedulesGoOn();
    if (world.chance(0.3)) {
      cluster.gateways.values().forEach(site.faults::kill);
      site.faults.endAll();
      healing.awaitRest();
    }
    healing.succeeds(site.host::readAll);
    healing.succeeds(site.host::writeAll);
    healing.succeeds(site.host::readAll);
    nowAndThen(new SalvageCheck(site)::run);
    healing.await(this::unrecoverable);
    healing.await(
        () -> disks().stream().filter(DiskRecord::thin).map(disk -> disk.name() + " stays thin"),
        () -> disks().forEach(admin::thicken));
    healing.awaitRest();
    healing.await(this::snapshotsLeft, this::deleteSnapshots);
    healing.await(this::spaceLeftBehind);
    healing.succeeds(site.host::readAll);
    if (cluster.nodes.values().stream().anyMatch(node -> node.devices.tampered)) {
      for (DiskRecord disk : disks().stream().filter(DiskRecord::hasChecksums).toList()) {
        admin.scrub(disk);
        healing.awaitRest();
      }
    }
    healing.await(() -> disks().stream().flatMap(this::copiesThatDiffer));
    nowAndThen(new RotCheck(site)::run);
  }

  private void nowAndThen(Consumer<DiskRecord> check) {
    disks().stream()
        .filter(disk -> disk.redundancy().copies() > 1 && world.chance(0.15))
        .findFirst()
        .ifPresent(check);
  }

  private List<DiskRecord> disks() {
    return cluster.catalog.disks();
  }

  private void schedulesGoOn() {
    Map<String, Integer> before = new HashMap<>();
    disks().forEach(disk -> before.put(disk.name(), ledger.of(disk).snapshots.size()));
    healing.await(
        () ->
            scheduled()
                .filter(disk -> ledger.of(disk).snapshots.size() == before.get(disk.name()))
                .map(disk -> "the schedule of " + disk.name() + " takes no snapshot"));
    healing.await(
        () ->
            Stream.concat(
                scheduled().map(disk -> disk.name() + " keeps its schedule"),
                Stream.concat(
                    healing.unfinishedWork(),
                    disks().stream()
                        .flatMap(disk -> disk.snapshots().all().stream())
                        .filter(each -> each.state() == SnapshotState.PENDING)
                        .map(each -> "snapshot " + each.name() + " is pending"))),
        () -> scheduled().forEach(disk -> admin.setSchedule(disk, 0)));
  }

  private Stream<DiskRecord> scheduled() {
    return disks().stream().filter(disk -> disk.snapshots().everySeconds() > 0);
  }

  private Stream<String> unrecoverable() {
    List<Manifest> manifests =
        cluster.catalog.latest.sortedPools().stream()
            .filter(PoolRecord::finished)
            .map(pool -> cluster.nodes.get(pool.name()).manifest)
            .filter(encoded -> encoded.length > 0)
            .map(Manifest::decode)
            .toList();
    List<DiskRecord> recovered =
        new Recovery(cluster.nodes.keySet(), manifests, List.of(), Map.of()).disks();
    return complain(
        !recovered.stream()
            .map(Cluster::essence)
            .toList()
            .equals(disks().stream().map(Cluster::essence).toList()),
        "the manifests do not give the catalog back");
  }

  private Stream<String> snapshotsLeft() {
    return disks().stream()
        .filter(disk -> disk.snapshots().store().id() != 0 || !disk.snapshots().all().isEmpty())
        .map(disk -> disk.name() + " keeps its snapshot store");
  }

  private void deleteSnapshots() {
    disks().forEach(disk -> disk.snapshots().all().forEach(each -> admin.delete(disk, each)));
  }

  private Stream<String> spaceLeftBehind() {
    long[] usedBytes = {-1};
    site.console.give(
        "list",
        manager ->
            usedBytes[0] =
                manager.pools().list().stream()
                    .mapToLong(pool -> pool.sizeBytes() - pool.freeBytes())
                    .sum());
    world.runFor(MS);
    long ownedBytes =
        disks().stream()
            .flatMap(disk -> disk.replicas().stream())
            .mapToLong(
                each ->
                    each.space().sizeBytes()
                        + Extent.totalBytes(each.space().tableExtents())
                        + (each.space().bitmap() == null ? 0 : Extent.UNIT_BYTES))
            .sum();
    return complain(
        usedBytes[0] != ownedBytes,
        "the pools use %d bytes, and the disks need %d".formatted(usedBytes[0], ownedBytes));
  }

  private Stream<String> copiesThatDiffer(DiskRecord disk) {
    return disk.replicas().stream()
        .filter(
            each ->
                !cluster.contents(each).equals(cluster.contents(disk.firstInSync(each.column()))))
        .map(each -> "the copy of %s on %s differs".formatted(disk.name(), each.pool()));
  }
}
