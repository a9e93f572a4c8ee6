package io.sarsen.gateway;

import io.sarsen.gateway.scsi.reservations.ReservationStore;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/** Keeps reservations in a field. A test can make a save wait or fail. */
final class MemoryStore implements ReservationStore {

  volatile byte[] saved = {};
  volatile boolean keepsAll;
  volatile boolean asked;
  volatile CompletableFuture<Void> gate = CompletableFuture.completedFuture(null);

  @Override
  public CompletionStage<byte[]> load() {
    return CompletableFuture.completedFuture(saved);
  }

  @Override
  public CompletionStage<Void> save(byte[] state) {
    asked = true;
    return gate.thenRun(() -> saved = state);
  }

  @Override
  public boolean keepsAll() {
    return keepsAll;
  }
}
