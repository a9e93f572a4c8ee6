package io.sarsen.server.simulation;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.FillRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.SnapshotRecord;
import io.sarsen.cluster.catalog.CatalogCache;
import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.server.simulation.runtime.World;
import io.sarsen.storage.Pool;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.LongStream;

/** Every disk and snapshot that there has been. It audits the catalog after each commit. */
final class Ledger {
  /** The sizes that a disk may have in this run, in rising order. Most end within a grain. */
  final List<Long> sizes;

  /** Those beside the ends of grains, of stripes and of the disks. */
  final NavigableSet<Long> watchedSectors =
      new TreeSet<>(List.of(0L, 1L, 127L, 128L, 2047L, 2048L, 2500L, 4096L));

  final Instants instants;

  private final World world;
  private final Map<String, CheckedDisk> disks = new LinkedHashMap<>();
  private final Map<String, CheckedTarget> byNaa = new HashMap<>();
  private final Map<CheckedDisk, DiskRecord> audited = new HashMap<>();

  Ledger(World world) {
    this.world = world;
    instants = new Instants(world);
    sizes =
        LongStream.of(1, 2, 3)
            .map(
                mebibytes ->
                    (mebibytes << 11) + (world.chance(0.3) ? 0 : world.random.nextInt(2048)))
            .peek(sectors -> watchedSectors.addAll(List.of(sectors - 1, sectors)))
            .mapToObj(sectors -> sectors * Pool.SECTOR_BYTES)
            .toList();
  }

  CheckedTarget target(String naa) {
    return byNaa.get(naa);
  }

  CheckedDisk of(DiskRecord disk) {
    return disks.get(disk.naa());
  }

  CheckedSnapshot of(DiskRecord disk, SnapshotRecord snapshot) {
    return of(disk).snapshots.get(snapshot.name() + "#" + snapshot.id());
  }

  void losePower() {
    instants.rewind();
    disks.values().forEach(disk -> disk.sectors.values().forEach(CheckedSector::losePower));
  }

  /** What an import has brought counts only once it has been checked against the devices. */
  void audit(CatalogCache catalog) {
    Set<String> imported = new HashSet<>();
    catalog.pools().stream()
        .filter(PoolRecord::imported)
        .forEach(pool -> imported.add(pool.name()));
    for (DiskRecord record : catalog.sortedDisks()) {
      CheckedDisk disk = disks.computeIfAbsent(record.naa(), _ -> enter(record));
      if (Collections.disjoint(imported, record.pools()) && audited.put(disk, record) != record) {
        audit(disk, record);
      }
    }
    disks.forEach(
        (naa, disk) -> {
          if (disk.isWanted() && imported.isEmpty() && catalog.nameOf(naa).isEmpty()) {
            world.fail("disk " + disk.name + " has left the catalog");
          }
        });
  }

  private CheckedDisk enter(DiskRecord record) {
    Map<Long, Set<Integer>> image = new TreeMap<>();
    watchedSectors.forEach(sector -> image.put(sector, Set.of(0)));
    FillRecord fill = record.origin().orElse(null);
    disks.values().stream()
        .flatMap(disk -> disk.snapshots.values().stream())
        .filter(each -> fill != null && each.id == fill.snapshot())
        .filter(each -> each.name.equals(fill.source().toString()))
        .forEach(source -> image.putAll(source.image));
    CheckedDisk disk = new CheckedDisk(record.name(), image);
    byNaa.put(record.naa(), disk);
    return disk;
  }

  private void audit(CheckedDisk disk, DiskRecord record) {
    if (record.sizeBytes() < disk.sizeBytes) {
      world.fail(
          "disk %s has shrunk from %d to %d"
              .formatted(disk.name, disk.sizeBytes, record.sizeBytes()));
    }
    disk.sizeBytes = record.sizeBytes();
    for (SnapshotRecord each : record.snapshots().all()) {
      if (of(record, each) == null) {
        disk.snapshots.put(each.name() + "#" + each.id(), new CheckedSnapshot(disk, each));
        byNaa.put(each.naa(record), of(record, each));
      }
      if (each.state() == SnapshotState.READY) {
        of(record, each).ready(each);
      }
    }
    for (CheckedSnapshot snapshot : disk.snapshots.values()) {
      Optional<SnapshotRecord> found = record.snapshots().find(snapshot.id);
      if (snapshot.isWanted() && found.filter(each -> !each.lost()).isEmpty()) {
        world.fail(
            "reserved snapshot %s is lost: %s"
                .formatted(
                    snapshot.name,
                    found.map(SnapshotRecord::failure).orElse("it has left the catalog")));
      }
    }
  }
}
