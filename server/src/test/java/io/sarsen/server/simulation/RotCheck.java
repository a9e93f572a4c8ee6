package io.sarsen.server.simulation;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.server.simulation.runtime.World;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Map;

/** With checksums a scrub mends a copy that has rotted. Without, it must not guess which has. */
record RotCheck(Simulation site) {
  void run(DiskRecord disk) {
    // A connection that lost a message to the last fault ends 5 s later, and its copy is rebuilt.
    site.world.runFor(6 * World.SECOND);
    site.healing.awaitRest();
    ReplicaRecord victim =
        site.world.pick(disk.replicas().stream().filter(each -> each.column() == 0).toList());
    SimulatedDevices devices = site.cluster.nodes.get(victim.pool()).devices;
    Map.Entry<Long, Long> page = devices.usedPages(victim.space().extents()).firstEntry();
    if (page == null) {
      return;
    }
    byte[] good = devices.page(page.getValue());
    byte[] bad = good.clone();
    bad[100] ^= 1;
    devices.tamper(page.getValue(), bad);
    site.world.tell(() -> "fault: rot in page %d of %s".formatted(page.getValue(), victim.pool()));
    site.world.reached.add("rot");
    if (disk.width() == 1) {
      site.admin.setCopies(disk, 3);
      site.healing.awaitRest();
    }
    site.admin.scrub(disk);
    site.healing.awaitRest();
    if (disk.hasChecksums() && !Arrays.equals(devices.page(page.getValue()), good)) {
      throw new AssertionError("a scrub has not mended " + disk.name());
    }
    if (site.cluster.catalog.disk(disk.name()).replicas().stream()
        .map(each -> site.cluster.contents(each).get(page.getKey()))
        .noneMatch(ByteBuffer.wrap(good)::equals)) {
      throw new AssertionError("a scrub has left the good data of " + disk.name() + " on no copy");
    }
  }
}
