package io.sarsen.server.gateway;

import io.sarsen.gateway.scsi.reservations.ReservationStore;
import io.sarsen.manager.catalog.Catalog;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;

/** A disk's SCSI reservations, kept in the catalog by a thread that may block. */
record CatalogReservations(Catalog catalog, String naa, Executor writer, boolean keepsAll)
    implements ReservationStore {

  @Override
  public CompletionStage<byte[]> load() {
    return CompletableFuture.supplyAsync(() -> catalog.scsiReservations(naa), writer);
  }

  @Override
  public CompletionStage<Void> save(byte[] state) {
    return CompletableFuture.runAsync(() -> catalog.saveScsiReservations(naa, state), writer);
  }
}
