package io.sarsen.gateway.scsi;

import io.sarsen.domain.access.Attachments;
import io.sarsen.gateway.export.DiskStore;
import io.sarsen.gateway.scsi.sense.ScsiException;
import io.sarsen.gateway.scsi.sense.Status;
import io.sarsen.volume.queue.CoalescedTask;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps a unit's stored {@link Attachments} up to date. No login or write waits for it. */
final class AttachmentWriter {

  private static final long PAUSE_NS = 100_000_000;
  private static final long RETRY_SECONDS = 5;

  /** A disk is withdrawn within this time even if its store does not answer. */
  private static final long CLOSE_SECONDS = 2;

  private static final Logger LOG = LoggerFactory.getLogger(AttachmentWriter.class);

  private final LogicalUnit unit;
  private final DiskStore store;
  private final CoalescedTask<Boolean> writes;

  /** Null after a failure, which may or may not have stored something. */
  private @Nullable Attachments stored;

  private boolean saving;
  private boolean retrying;
  private boolean closed;

  AttachmentWriter(LogicalUnit unit, StoredState state) {
    this.unit = unit;
    store = state.store();
    stored = state.attachments();
    writes = new CoalescedTask<>(unit.loop(), PAUSE_NS, this::write);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A failure is tried again.
  void storeSoon() {
    if (!closed) {
      writes.request();
    }
  }

  /** Stores the list, and returns whether that succeeded. If not, it is tried again. */
  CompletableFuture<Boolean> store() {
    return writes.request();
  }

  CompletableFuture<Void> storeOrFail() {
    return store()
        .thenAccept(
            succeeded -> {
              if (!succeeded) {
                throw new ScsiException(Status.BUSY);
              }
            });
  }

  /**
   * Hands the store the last list at once, and none after it. A later one could overwrite what the
   * disk's next user has stored, such as the fence of a restore.
   */
  CompletableFuture<Void> close() {
    CompletableFuture<Boolean> last = write().toCompletableFuture();
    closed = true;
    return CompletableFuture.allOf(last).completeOnTimeout(null, CLOSE_SECONDS, TimeUnit.SECONDS);
  }

  private CompletionStage<Boolean> write() {
    if (closed) {
      return CompletableFuture.completedFuture(false);
    }
    Attachments wanted = unit.attachments();
    CompletionStage<Void> saved =
        wanted.equals(stored) && !saving
            ? CompletableFuture.completedFuture(null)
            : store.saveAttachments(wanted);
    saving = true;
    return saved.handleAsync((_, failure) -> written(wanted, failure), unit.loop());
  }

  @SuppressWarnings("FutureReturnValueIgnored") // It is never cancelled.
  private boolean written(Attachments wanted, @Nullable Throwable failure) {
    saving = false;
    if (failure == null) {
      stored = wanted;
      unit.stored(wanted);
      return true;
    }
    if (stored != null && !closed) {
      LOG.warn("Disk {}: its list of hosts was not stored: {}", unit.export().name(), failure + "");
    }
    stored = null;
    if (!retrying && !closed) {
      retrying = true;
      unit.loop().schedule(this::retry, RETRY_SECONDS, TimeUnit.SECONDS);
    }
    return false;
  }

  private void retry() {
    retrying = false;
    storeSoon();
  }
}
