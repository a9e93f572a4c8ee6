package io.sarsen.server.gateway;

import io.sarsen.catalog.Catalog;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.SnapshotName;
import io.sarsen.catalog.SnapshotRecord;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.catalog.control.Gateways.WorkloadReport;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.TracePoll;
import io.sarsen.catalog.control.UnfenceRequest;
import io.sarsen.cluster.ownership.ServedDisks;
import io.sarsen.cluster.transport.Addresses;
import io.sarsen.domain.access.InitiatorSession;
import io.sarsen.domain.disk.ChangedRanges;
import io.sarsen.domain.disk.ColumnReport;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.gateway.Portal;
import io.sarsen.gateway.export.DiskInUseException;
import io.sarsen.gateway.export.Export;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.workload.TraceBuffer;
import io.sarsen.server.node.NodeFile;
import io.sarsen.storage.loop.EventLoops;
import io.sarsen.volume.DiskLayout;
import io.sarsen.volume.VirtualDisk;
import io.sarsen.volume.mirror.CopyBudget;
import io.sarsen.volume.queue.PoolQueue;
import io.sarsen.volume.snapshot.CloneLinks;
import io.sarsen.volume.snapshot.IndexBudget;
import io.sarsen.volume.snapshot.SnapshotVolume;
import io.sarsen.volume.snapshot.StoreContext;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Stream;

/** The disks that this process serves, on its own portal. */
public final class LocalGateway implements Gateways, ServedDisks, AutoCloseable {

  /** How long commands that are under way get to end when the server stops. */
  private static final Duration GRACE = Duration.ofSeconds(10);

  private final Portal portal;
  private final String address;
  private final Function<String, Optional<PoolQueue>> queues;
  private final Map<String, OpenDisk> served = new ConcurrentHashMap<>();

  /** The disks that have no copy in sync on a pool that is there. */
  private final Map<String, DiskRecord> waiting = new ConcurrentHashMap<>();

  private final CopyBudget budget = new CopyBudget();
  private final IndexBudget indexBudget = new IndexBudget(Runtime.getRuntime().maxMemory() / 2);
  private final SnapshotTargets snapshots;
  private final DiskLoops loops;
  private final CatalogDiskStores stores;

  /**
   * Serves nothing until it is told to.
   *
   * @param queues gives the queue of the pool of that name, unless it is down
   * @param shared whether the pools are on nodes, and a disk may pass to another gateway
   */
  public LocalGateway(
      EventLoops eventLoops,
      Portal portal,
      Function<String, Optional<PoolQueue>> queues,
      Catalog catalog,
      boolean shared) {
    this.portal = portal;
    this.address =
        portal.group().advertised().stream()
            .map(Addresses::text)
            .findFirst()
            .orElse(Addresses.reachable(portal.address()));
    this.queues = queues;
    loops = new DiskLoops(eventLoops.all());
    snapshots = new SnapshotTargets(portal);
    stores = new CatalogDiskStores(catalog, shared ? "" : NodeFile.bootId());
  }

  @Override
  public void serve(DiskRecord record) {
    DiskLayout layout = Layouts.of(record, queues);
    if (!layout.isReadable()) {
      redirect(record, List.of());
      waiting.put(record.name(), record);
      return;
    }
    waiting.remove(record.name());
    OpenDisk before = served.get(record.name());
    if (before != null && Layouts.startsRestore(before.record(), record)) {
      redirect(record, List.of());
      before = null;
    }
    OpenDisk disk = before == null ? open(record, layout) : update(before, record, layout);
    snapshots.serve(record, disk.volume());
  }

  /** A disk that is left open would go on with its rebuilds, beside the one that is opened next. */
  private OpenDisk open(DiskRecord record, DiskLayout layout) {
    VirtualDisk backing =
        VirtualDisk.open(layout, budget, loops.take(layout.homeLoop(), record.contract())).join();
    CloneLinks links = new LocalCloneLinks(record.name(), record.snapshots().fill(), served);
    StoreContext context = StoreContext.of(record.name(), backing, indexBudget, links);
    OpenDisk disk =
        new OpenDisk(record, backing, new SnapshotVolume(context, Layouts.storeOf(record)));
    served.put(record.name(), disk);
    try {
      portal.export(export(record), disk.volume(), stores.of(record.naa())).join();
    } catch (RuntimeException e) {
      retire(record);
      throw e;
    }
    return disk;
  }

  /** Its store hears of a clone only after the record that names the clone can be found. */
  private OpenDisk update(OpenDisk before, DiskRecord record, DiskLayout layout) {
    before.backing().update(layout).join();
    if (record.sizeBytes() != before.record().sizeBytes()
        || !export(record).equals(export(before.record()))) {
      portal.update(export(record)).join();
    }
    OpenDisk disk = new OpenDisk(record, before.backing(), before.volume());
    served.put(record.name(), disk);
    disk.volume().update(Layouts.storeOf(record)).join();
    return disk;
  }

  @Override
  public void withdraw(DiskRecord record, boolean force) {
    if (!force) {
      snapshots.requireUnused(record);
    }
    try {
      portal.unexport(record.name(), force).join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof DiskInUseException inUse) {
        throw ManagerException.inUse(inUse.getMessage() + " Log out there first, or give --force.");
      }
      throw e;
    }
    snapshots.withdraw(record);
    retire(record);
  }

  @Override
  public void redirect(DiskRecord record, List<InetSocketAddress> owner) {
    // The portal waits for the disk's commands, and the caller's other disks wait for the portal.
    Optional.ofNullable(served.get(record.name())).ifPresent(disk -> disk.backing().stopWaiting());
    portal.redirect(export(record), owner).join();
    snapshots.redirect(record, owner);
    retire(record);
  }

  private static Export export(DiskRecord disk) {
    return new Export(
        disk.name(),
        disk.identity().iqn(),
        disk.naa(),
        disk.identity().blockBytes(),
        disk.access(),
        disk.contract().writeThrough(),
        disk.contract().hasLatency());
  }

  private void retire(DiskRecord record) {
    waiting.remove(record.name());
    OpenDisk gone = served.remove(record.name());
    if (gone != null) {
      loops.release(gone.backing().loop());
      gone.close().join();
    }
  }

  @Override
  public List<Report> takeReports() {
    List<Report> reports = new ArrayList<>();
    for (OpenDisk one : served.values()) {
      DiskRecord record = one.record();
      for (int i = 0; i < record.width(); i++) {
        VirtualDisk.Measurements taken = one.backing().takeMeasurements(i);
        boolean copies = record.redundancy().copies() > 1;
        reports.add(
            new Report(
                record.name(), copies ? WHOLE_DISK : record.firstInSync(i).pool(), taken.whole()));
        if (copies) {
          taken
              .byPool()
              .forEach((pool, seen) -> reports.add(new Report(record.name(), pool, seen)));
        }
      }
    }
    reports.removeIf(report -> report.measurement().get(Counter.REQUESTS) == 0);
    return reports;
  }

  @Override
  public List<WorkloadReport> takeWorkloads() {
    List<CompletableFuture<Optional<WorkloadReport>>> taken = new ArrayList<>();
    for (OpenDisk one : served.values()) {
      String naa = one.record().naa();
      taken.add(
          one.backing()
              .takeActivity()
              .thenApply(found -> found.map(a -> new WorkloadReport(naa, a.encode()))));
    }
    return taken.stream().flatMap(report -> report.join().stream()).toList();
  }

  @Override
  public List<CopyReport> copyReports() {
    Stream<CopyReport> open =
        served.values().stream()
            .filter(one -> one.record().replicated())
            .map(LocalGateway::report)
            .toList()
            .stream()
            .map(CompletableFuture::join);
    Stream<CopyReport> closed =
        waiting.values().stream()
            .map(
                record ->
                    new CopyReport(
                        record.name(), record.naa(), Layouts.reportsWhileClosed(record), null));
    return Stream.concat(open, closed)
        .filter(
            report ->
                report.store() != null || report.columns().stream().anyMatch(ColumnReport::hasNews))
        .toList();
  }

  private static CompletableFuture<CopyReport> report(OpenDisk disk) {
    DiskRecord record = disk.record();
    CompletableFuture<Optional<StoreReport>> store =
        !record.usesSnapshots()
            ? CompletableFuture.completedFuture(Optional.empty())
            : disk.volume().report();
    return store.thenApply(
        found ->
            new CopyReport(
                record.name(), record.naa(), disk.backing().reports(), found.orElse(null)));
  }

  @Override
  public void requireRescan(DiskRecord record) {
    stores.fenceHosts(record.naa());
  }

  @Override
  public void fenceIfUnflushed(DiskRecord record) {
    if (!served.containsKey(record.name())) {
      stores.fenceHostsIfUnflushed(record.naa(), record.contract().writeThrough());
    }
    // One that was opened meanwhile may have read its hosts before they were fenced.
    if (served.containsKey(record.name()) && !portal.fenceIfUnflushed(record.name()).join()) {
      throw ManagerException.unavailable(
          "The hosts of disk %s could not be fenced. Try again.".formatted(record.name()));
    }
  }

  @Override
  public void unfence(DiskRecord record, UnfenceRequest request) {
    requireOpen(record);
    try {
      if (!portal.unfence(record.name(), request::covers, request.force()).join()) {
        throw ManagerException.unavailable(
            "The hosts can write to disk %s again, but the catalog did not store that. It is tried again every 5 s."
                .formatted(record.name()));
      }
    } catch (CompletionException e) {
      if (e.getCause() instanceof DiskInUseException inUse) {
        throw ManagerException.inUse(
            inUse.getMessage()
                + " Unmount it and log out there first. If that host has restarted since, give"
                + " --force.");
      }
      throw e;
    }
  }

  @Override
  public ChangedRanges diff(DiskRecord record, long older, long newer, long fromBytes) {
    long sizeBytes = record.snapshots().find(newer).map(SnapshotRecord::sizeBytes).orElse(0L);
    return requireOpen(record)
        .volume()
        .diff(older, newer, fromBytes, sizeBytes)
        .exceptionally(_ -> Optional.empty())
        .join()
        .orElseThrow(
            () ->
                ManagerException.unavailable(
                    "A snapshot of disk "
                        + record.name()
                        + " has just been lost, or cannot be read now."));
  }

  private OpenDisk requireOpen(DiskRecord record) {
    OpenDisk disk = served.get(record.name());
    if (disk == null) {
      throw ManagerException.unavailable("Disk " + record.name() + " is not being served.");
    }
    return disk;
  }

  @Override
  public TraceBuffer.Batch trace(DiskRecord record, TracePoll poll) {
    try {
      return requireOpen(record).backing().trace(poll.id(), poll.first(), poll.last()).join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof IllegalStateException refused) {
        throw ManagerException.inUse("Disk " + record.name() + ": " + refused.getMessage());
      }
      throw e;
    }
  }

  @Override
  public List<InitiatorSession> sessions(DiskRecord disk) {
    return portal.sessions(disk.name()).join();
  }

  @Override
  public boolean isBeingRead(DiskRecord disk, String snapshot) {
    return !portal.sessions(new SnapshotName(disk.name(), snapshot).toString()).join().isEmpty();
  }

  @Override
  public String portal(DiskRecord disk) {
    return address;
  }

  /** Answers what is under way, and returns once no request is with a pool. */
  @Override
  public void close() {
    portal.drain(GRACE).join();
    served.values().stream().map(OpenDisk::close).toList().forEach(CompletableFuture::join);
    stores.close();
  }
}
