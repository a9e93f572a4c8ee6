package io.sarsen.volume.snapshot;

import io.sarsen.storage.IoStatus;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Ends a chain of futures with the status of the request that failed. */
final class IoFailure extends RuntimeException {
  private static final long serialVersionUID = 1;
  private static final Logger LOG = LoggerFactory.getLogger(IoFailure.class);

  private final IoStatus status;

  IoFailure(IoStatus status) {
    super(status.name(), null, false, false);
    this.status = status;
  }

  static <T> CompletableFuture<T> of(IoStatus status) {
    return CompletableFuture.failedFuture(new IoFailure(status));
  }

  static CompletableFuture<?> unlessOk(IoStatus status) {
    return status == IoStatus.OK ? Futures.DONE : of(status);
  }

  /** The outcome of a future that ended with this exception, or with none. */
  static IoStatus statusOf(@Nullable Throwable thrown) {
    Throwable cause = causeOf(thrown);
    if (cause instanceof IoFailure failure) {
      return failure.status;
    }
    if (cause != null) {
      LOG.error("A snapshot store has failed", cause);
    }
    return cause == null ? IoStatus.OK : IoStatus.FAILED;
  }

  static @Nullable Throwable causeOf(@Nullable Throwable thrown) {
    return thrown instanceof CompletionException ? thrown.getCause() : thrown;
  }

  /** Whether the store may be at fault while the disk itself can be written. */
  static boolean isOfTheStore(Throwable thrown) {
    IoStatus status = statusOf(thrown);
    return status == IoStatus.NO_SPACE || status == IoStatus.MEDIUM_ERROR;
  }
}
