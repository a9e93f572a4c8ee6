package io.sarsen.server.gateway;

import io.sarsen.domain.access.Attachments;
import io.sarsen.gateway.export.DiskStore;
import io.sarsen.manager.catalog.Catalog;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;

/** A disk's SCSI state, kept in the catalog by a thread that may block. */
record CatalogDiskStore(Catalog catalog, String naa, Executor writer, String boot)
    implements DiskStore {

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
    return CompletableFuture.runAsync(() -> catalog.saveAttachments(naa, attachments), writer);
  }
}
