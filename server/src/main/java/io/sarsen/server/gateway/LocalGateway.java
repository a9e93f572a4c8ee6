package io.sarsen.server.gateway;

import io.netty.util.concurrent.DefaultThreadFactory;
import io.sarsen.cluster.ownership.ServedDisks;
import io.sarsen.cluster.transport.Addresses;
import io.sarsen.domain.access.InitiatorSession;
import io.sarsen.domain.disk.ColumnReport;
import io.sarsen.gateway.Portal;
import io.sarsen.gateway.export.DiskInUseException;
import io.sarsen.gateway.export.DiskStore;
import io.sarsen.gateway.export.Export;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.TracePoll;
import io.sarsen.manager.catalog.Catalog;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.control.Gateways;
import io.sarsen.manager.control.Gateways.WorkloadReport;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.workload.TraceBuffer;
import io.sarsen.server.node.NodeFile;
import io.sarsen.volume.DiskLayout;
import io.sarsen.volume.VirtualDisk;
import io.sarsen.volume.mirror.CopyBudget;
import io.sarsen.volume.queue.PoolQueue;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Function;
import java.util.stream.Stream;

/** The disks that this process serves, on its own portal. */
public final class LocalGateway implements Gateways, ServedDisks, AutoCloseable {

  /** How long commands that are under way get to end when the server stops. */
  private static final Duration GRACE = Duration.ofSeconds(10);

  private record Served(DiskRecord record, VirtualDisk disk) {}

  private final Portal portal;
  private final String address;
  private final Function<String, Optional<PoolQueue>> queues;
  private final String boot;
  private final Catalog catalog;
  private final Map<String, Served> served = new ConcurrentHashMap<>();

  /** The disks that have no copy in sync on a pool that is there. */
  private final Map<String, DiskRecord> waiting = new ConcurrentHashMap<>();

  private final CopyBudget budget = new CopyBudget();

  /** Its queue holds at most two calls for each disk. */
  private final ExecutorService storeWriter =
      Executors.newSingleThreadExecutor(new DefaultThreadFactory("scsi-state", true));

  /**
   * Serves nothing until it is told to.
   *
   * @param queues gives the queue of the pool of that name, unless it is down
   * @param shared whether the pools are on nodes, and a disk may pass to another gateway
   */
  public LocalGateway(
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
    boot = shared ? "" : NodeFile.bootId();
    this.catalog = catalog;
  }

  @Override
  public void serve(DiskRecord record) {
    Export export = export(record);
    DiskLayout layout = Layouts.of(record, queues);
    if (!layout.isReadable()) {
      portal.unavailable(export).join();
      retire(record);
      waiting.put(record.name(), record);
      return;
    }
    waiting.remove(record.name());
    Served before = served.get(record.name());
    VirtualDisk disk;
    if (before == null) {
      disk = VirtualDisk.open(layout, budget).join();
      offer(export, disk);
    } else {
      disk = before.disk();
      disk.update(layout).join();
      if (record.sizeBytes() != before.record().sizeBytes()
          || !export.equals(export(before.record()))) {
        portal.update(export).join();
      }
    }
    served.put(record.name(), new Served(record, disk));
  }

  /** A disk that is left open would go on with its rebuilds, beside the one that is opened next. */
  private void offer(Export export, VirtualDisk disk) {
    DiskStore store = new CatalogDiskStore(catalog, export.naa(), storeWriter, boot);
    try {
      portal.export(export, disk, store).join();
    } catch (RuntimeException e) {
      disk.close().join();
      throw e;
    }
  }

  @Override
  public void withdraw(DiskRecord record, boolean force) {
    try {
      portal.unexport(record.name(), force).join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof DiskInUseException inUse) {
        throw ManagerException.inUse(inUse.getMessage() + " Log out there first, or give --force.");
      }
      throw e;
    }
    retire(record);
  }

  @Override
  public void redirect(DiskRecord record, List<InetSocketAddress> owner) {
    portal.redirect(export(record), owner).join();
    retire(record);
  }

  private static Export export(DiskRecord disk) {
    return new Export(
        disk.name(),
        disk.iqn(),
        disk.naa(),
        disk.blockBytes(),
        disk.access(),
        disk.contract().writeThrough(),
        disk.contract().hasLatency());
  }

  private void retire(DiskRecord record) {
    waiting.remove(record.name());
    Served gone = served.remove(record.name());
    if (gone != null) {
      gone.disk().close().join();
    }
  }

  @Override
  public List<Report> takeReports() {
    List<Report> reports = new ArrayList<>();
    for (Served one : served.values()) {
      DiskRecord record = one.record();
      for (int i = 0; i < record.columns().size(); i++) {
        VirtualDisk.Measurements taken = one.disk().takeMeasurements(i);
        boolean copies = record.wanted().copies() > 1;
        reports.add(
            new Report(
                record.name(),
                copies ? WHOLE_DISK : record.columns().get(i).pool(),
                taken.whole()));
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
    for (Served one : served.values()) {
      String naa = one.record().naa();
      taken.add(
          one.disk()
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
            .map(
                one ->
                    new CopyReport(one.record().name(), one.record().naa(), one.disk().reports()));
    Stream<CopyReport> closed =
        waiting.values().stream()
            .map(
                record ->
                    new CopyReport(
                        record.name(), record.naa(), Layouts.reportsWhileClosed(record)));
    return Stream.concat(open, closed)
        .filter(report -> report.columns().stream().anyMatch(ColumnReport::hasNews))
        .toList();
  }

  @Override
  public TraceBuffer.Batch trace(DiskRecord record, TracePoll poll) {
    Served one = served.get(record.name());
    if (one == null) {
      throw ManagerException.unavailable("Disk " + record.name() + " is not being served.");
    }
    try {
      return one.disk().trace(poll.id(), poll.first(), poll.last()).join();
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
  public String portal(DiskRecord disk) {
    return address;
  }

  /** Answers what is under way, and returns once no request is with a pool. */
  @Override
  public void close() {
    portal.drain(GRACE).join();
    served.values().stream()
        .map(one -> one.disk().close())
        .toList()
        .forEach(CompletableFuture::join);
    storeWriter.close();
  }
}
