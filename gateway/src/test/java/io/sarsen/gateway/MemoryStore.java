package io.sarsen.gateway;

import io.sarsen.domain.access.Attachments;
import io.sarsen.gateway.export.DiskStore;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/** Keeps a disk's state in fields. A test can make a save wait or fail. */
final class MemoryStore implements DiskStore {

  volatile byte[] saved = {};
  volatile Attachments attachments = Attachments.NONE;
  volatile String boot = "";
  volatile CompletableFuture<Void> attachmentGate = CompletableFuture.completedFuture(null);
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
  public CompletionStage<Attachments> loadAttachments() {
    return CompletableFuture.completedFuture(attachments);
  }

  @Override
  public CompletionStage<Void> saveAttachments(Attachments given) {
    return attachmentGate.thenRun(() -> attachments = Attachments.decode(given.encode()));
  }

  @Override
  public String boot() {
    return boot;
  }
}
