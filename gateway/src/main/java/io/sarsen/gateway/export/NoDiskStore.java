package io.sarsen.gateway.export;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.domain.access.Attachments;
import java.util.concurrent.CompletionStage;

/** For a target whose hosts and reservations need not outlive the process. */
public final class NoDiskStore implements DiskStore {

  @Override
  public CompletionStage<byte[]> load() {
    return completedFuture(new byte[0]);
  }

  @Override
  public CompletionStage<Void> save(byte[] state) {
    return completedFuture(null);
  }

  @Override
  public CompletionStage<Attachments> loadAttachments() {
    return completedFuture(Attachments.NONE);
  }

  @Override
  public CompletionStage<Void> saveAttachments(Attachments attachments) {
    return completedFuture(null);
  }

  @Override
  public String boot() {
    return "";
  }
}
