package io.sarsen.server.simulation;

import io.sarsen.cluster.catalog.CatalogCache;
import io.sarsen.cluster.catalog.ClusterCatalog;
import io.sarsen.cluster.catalog.EpochTable;
import io.sarsen.cluster.catalog.LogEntry;
import io.sarsen.cluster.catalog.Owner;
import io.sarsen.domain.access.Attachments;
import io.sarsen.manager.catalog.Catalog;
import io.sarsen.manager.catalog.Change;
import io.sarsen.manager.catalog.Contents;
import io.sarsen.manager.catalog.IqnGenerations;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** The cluster's catalog, as one member reaches it. All members' views share one cache. */
final class SimulatedCatalog implements ClusterCatalog {
  static final String NAME = "zookeeper";

  /** What ZooKeeper holds. */
  static final class Log {
    final CatalogCache cache = new CatalogCache();
    long revision;
    long downUntilNs;
  }

  private final World world;
  private final Log log;
  private final String member;
  private long readRevision = -1;
  private boolean stale;

  SimulatedCatalog(World world, Log log, String member) {
    this.world = world;
    this.log = log;
    this.member = member;
  }

  /** The part of {@link Catalog} that a manager uses for disks and pools. */
  Catalog asCatalog() {
    return Simulation.stub(
        Catalog.class,
        (method, arguments) ->
            switch (method) {
              case "load" ->
                  new Contents(log.cache.sortedPools(), log.cache.sortedDisks(), Map.of());
              case "commit" -> append(new LogEntry((Change) arguments[0], Map.of(), null));
              case "iqnGenerations" -> IqnGenerations.NONE;
              case "eraseOldRecords" -> null;
              case "attachments" -> Attachments.NONE;
              default -> throw new UnsupportedOperationException(method);
            });
  }

  @Override
  public CatalogCache cache() {
    return log.cache;
  }

  @Override
  public long revision() {
    return log.revision;
  }

  @Override
  public boolean isConnected() {
    return log.downUntilNs <= world.nowNs && world.connects(member, NAME);
  }

  @Override
  public boolean isStale() {
    return stale;
  }

  @Override
  public void assign(EpochTable epochs, Map<String, Long> epochsByDisk) {
    Map<String, Owner> owners = new HashMap<>();
    epochsByDisk.forEach((disk, epoch) -> owners.put(disk, new Owner(epoch, log.revision + 1)));
    append(new LogEntry(LogEntry.NO_CHANGE, owners, epochs));
  }

  @Override
  public Changes readChanges() {
    Map<String, Optional<CatalogCache.OwnedDisk>> disks =
        readRevision == log.revision
            ? Map.of()
            : new TreeMap<>(
                Map.of(
                    Simulation.DISK,
                    log.cache.disk(Simulation.DISK),
                    Simulation.CLONE,
                    log.cache.disk(Simulation.CLONE)));
    readRevision = log.revision;
    return new Changes(log.revision, log.cache.epochs(), disks);
  }

  /** Now and then its answer is lost, and the manager cannot tell whether it was made. */
  private Object append(LogEntry entry) {
    if (stale || !isConnected()) {
      throw new UncheckedIOException(new IOException("The catalog is out of reach."));
    }
    stale = !world.calm && world.chance(0.03);
    if (!stale || world.chance(0.5)) {
      log.revision++;
      log.cache.apply(entry, false, _ -> {});
      entry
          .change()
          .disks()
          .forEach(
              disk ->
                  world.tell(
                      "commit "
                          + disk.name()
                          + " "
                          + disk.snapshots().all().stream()
                              .map(each -> each.name() + ":" + each.state())
                              .toList()
                          + " "
                          + disk.snapshots().store().limitBytes() / 1024
                          + (disk.snapshots().fill() == null ? " " : " filling ")
                          + disk.replicas().stream()
                              .map(each -> each.pool() + ":" + each.state())
                              .toList()));
    }
    if (stale) {
      throw new UncheckedIOException(new IOException("The change may or may not have been made."));
    }
    return null;
  }
}
