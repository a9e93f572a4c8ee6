package io.sarsen.server.gateway;

import io.netty.util.concurrent.DefaultThreadFactory;
import io.sarsen.catalog.Catalog;
import io.sarsen.domain.access.Attachments;
import io.sarsen.domain.access.Attachments.Host;
import io.sarsen.gateway.export.DiskStore;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Predicate;

/** The disks' SCSI state, kept in the catalog by one thread that may block. */
final class CatalogDiskStores implements AutoCloseable {

  private final Catalog catalog;
  private final String boot;

  /** Its queue holds at most three calls for each disk. */
  private final ExecutorService writer =
      Executors.newSingleThreadExecutor(new DefaultThreadFactory("scsi-state", true));

  /** At most one list for each disk: its latest, if the catalog refused that. */
  private final Map<String, List<Host>> unsaved = new HashMap<>();

  CatalogDiskStores(Catalog catalog, String boot) {
    this.catalog = catalog;
    this.boot = boot;
  }

  DiskStore of(String naa) {
    return new Store(naa);
  }

  /**
   * Fences the hosts of a disk that is not being served. It comes after the saves of the disk's
   * withdrawal, however late those are, and includes the hosts that they failed to store.
   */
  void fenceHosts(String naa) {
    fenceHostsIf(naa, _ -> true);
  }

  /** As {@link #fenceHosts}, if the disk may have been left with unflushed writes. */
  void fenceHostsIfUnflushed(String naa, boolean writeThrough) {
    // A cluster's gateways store no record of unflushed writes.
    fenceHostsIf(
        naa,
        stored ->
            boot.isEmpty()
                ? !writeThrough && !stored.cacheDisabled()
                : !stored.unflushedInBoot().isEmpty());
  }

  private void fenceHostsIf(String naa, Predicate<Attachments> condition) {
    Runnable fence =
        () -> {
          Attachments stored = withUnsaved(naa);
          if (condition.test(stored)) {
            saveHosts(naa, stored.withLostWrites());
          }
        };
    CompletableFuture.runAsync(fence, writer).join();
  }

  @Override
  public void close() {
    writer.close();
  }

  private Attachments withUnsaved(String naa) {
    Attachments stored = catalog.attachments(naa);
    Map<String, Host> byPort = new LinkedHashMap<>();
    stored.hosts().forEach(host -> byPort.put(host.port(), host));
    unsaved.getOrDefault(naa, List.of()).forEach(host -> byPort.put(host.port(), host));
    return new Attachments(
        List.copyOf(byPort.values()), stored.unflushedInBoot(), stored.cacheDisabled());
  }

  private void saveHosts(String naa, Attachments attachments) {
    unsaved.put(naa, attachments.hosts());
    catalog.saveAttachments(naa, attachments);
    unsaved.remove(naa);
  }

  private final class Store implements DiskStore {
    private final String naa;

    Store(String naa) {
      this.naa = naa;
    }

    @Override
    public CompletionStage<byte[]> load() {
      return CompletableFuture.supplyAsync(() -> catalog.scsiReservations(naa), writer);
    }

    @Override
    public CompletionStage<Void> save(byte[] state) {
      return CompletableFuture.runAsync(() -> catalog.saveScsiReservations(naa, state), writer);
    }

    @Override
    public CompletionStage<Attachments> loadAttachments() {
      return CompletableFuture.supplyAsync(() -> catalog.attachments(naa), writer);
    }

    @Override
    public CompletionStage<Void> saveAttachments(Attachments attachments) {
      return CompletableFuture.runAsync(() -> saveHosts(naa, attachments), writer);
    }

    @Override
    public String boot() {
      return boot;
    }
  }
}
