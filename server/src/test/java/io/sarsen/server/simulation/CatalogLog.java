package io.sarsen.server.simulation;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.Contents;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.SnapshotsRecord;
import io.sarsen.cluster.catalog.CatalogCache;
import io.sarsen.cluster.catalog.EpochTable;
import io.sarsen.cluster.catalog.LogEntry;
import io.sarsen.cluster.catalog.Owner;
import io.sarsen.server.simulation.runtime.World;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;

/** What ZooKeeper holds. */
final class CatalogLog {
  static final String MACHINE = "zookeeper";

  private record Written(LogEntry entry, boolean replacesAll) {}

  /** As of the latest commit, which no member need know of yet. */
  final CatalogCache latest = new CatalogCache();

  /** Each is run after every commit. */
  final List<Runnable> watchers = new ArrayList<>();

  int outages;

  private final List<Written> log = new ArrayList<>();

  int revision() {
    return log.size();
  }

  List<DiskRecord> disks() {
    return latest.sortedDisks();
  }

  DiskRecord disk(String name) {
    return latest.disk(name).orElseThrow().disk();
  }

  boolean awaitsImportCheck() {
    return latest.pools().stream().anyMatch(PoolRecord::imported);
  }

  void append(LogEntry entry) {
    write(new Written(entry, false));
  }

  /** As an import does, it fences every gateway. */
  void replace(Contents contents) {
    EpochTable epochs = latest.epochs();
    for (EpochTable.GatewayEpoch entry : epochs.gateways()) {
      epochs = epochs.without(entry);
    }
    Map<String, Owner> owners = new TreeMap<>();
    contents.disks().forEach(disk -> owners.put(disk.name(), Owner.NOBODY));
    write(
        new Written(
            new LogEntry(Change.put(contents.pools(), contents.disks()), owners, epochs), true));
  }

  /** Brings a cache from one revision to the latest. */
  void replay(int after, CatalogCache cache, Consumer<String> touched) {
    for (Written each : log.subList(after, log.size())) {
      cache.apply(each.entry(), each.replacesAll(), touched);
    }
  }

  private void write(Written next) {
    log.add(next);
    replay(log.size() - 1, latest, _ -> {});
    next.entry().change().disks().forEach(disk -> World.current().tell(() -> describe(disk)));
    watchers.forEach(Runnable::run);
  }

  private static String describe(DiskRecord disk) {
    SnapshotsRecord snapshots = disk.snapshots();
    return "commit %s %d %s %s store %dK/%dK%s"
        .formatted(
            disk.name(),
            disk.sizeBytes(),
            disk.replicas().stream()
                .map(each -> each.pool() + "/" + each.column() + ":" + each.state())
                .toList(),
            snapshots.all().stream().map(each -> each.name() + ":" + each.state()).toList(),
            snapshots.store().limitBytes() >> 10,
            snapshots.store().areas().storeBytes() >> 10,
            snapshots.fill() == null ? "" : " filling");
  }
}
