package io.sarsen.server.simulation;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.server.simulation.runtime.World;
import java.util.Arrays;
import java.util.List;

/**
 * Flips a bit in one copy of a snapshot store's header, journal or map. Those have checksums, so
 * nothing may be lost while a good copy is in sync. It takes the flip back before the last of those
 * goes.
 */
final class StoreRot {
  private record Flip(
      String disk,
      List<String> goodPools,
      SimulatedDevices devices,
      long page,
      byte[] good,
      byte[] bad) {}

  private final Cluster cluster;
  private Flip flip;

  StoreRot(Cluster cluster) {
    this.cluster = cluster;
    cluster.catalog.watchers.add(this::keepAGoodCopy);
    // After a crash the mirror takes either copy of a region that was being written.
    cluster.nodes.values().forEach(node -> node.devices.onWrite = this::withoutFlip);
  }

  void flipBit(DiskRecord disk) {
    World world = cluster.world;
    ReplicaRecord victim = world.pick(disk.replicas());
    List<String> goodPools =
        disk.replicas().stream()
            .filter(each -> each.column() == victim.column())
            .filter(each -> each.inSync() && !each.equals(victim))
            .map(ReplicaRecord::pool)
            .toList();
    SimulatedDevices devices = cluster.nodes.get(victim.pool()).devices;
    List<Long> pages =
        devices.usedPages(victim.space().extents()).values().stream()
            .filter(page -> !SectorRange.isHostData(devices.page(page)))
            .toList();
    if (goodPools.isEmpty() || pages.isEmpty()) {
      return;
    }
    undo();
    long page = world.pick(pages);
    byte[] bad = devices.page(page).clone();
    bad[world.random.nextInt(24)] ^= (byte) (1 << world.random.nextInt(8));
    flip = new Flip(disk.name(), goodPools, devices, page, devices.page(page), bad);
    devices.tamper(page, bad);
    world.reached.add("flipped-bit");
    world.tell(() -> "fault: flipped-bit in page %d of %s".formatted(page, victim.pool()));
  }

  private void keepAGoodCopy() {
    if (flip != null
        && cluster.catalog.latest.disk(flip.disk()).stream()
            .flatMap(owned -> owned.disk().replicas().stream())
            .noneMatch(each -> each.inSync() && flip.goodPools().contains(each.pool()))) {
      undo();
    }
  }

  private byte[] withoutFlip(byte[] page) {
    return flip != null && Arrays.equals(page, flip.bad()) ? flip.good() : page;
  }

  private void undo() {
    if (flip != null && flip.devices().page(flip.page()) == flip.bad()) {
      cluster.world.tell(() -> "the flipped bit is right again");
      flip.devices().tamper(flip.page(), flip.good());
    }
  }
}
