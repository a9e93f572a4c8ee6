package io.sarsen.volume.steps;

import io.sarsen.storage.IoStatus;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Ends a chain of futures with the status of the request that failed. */
public final class IoFailure extends RuntimeException {
  private static final long serialVersionUID = 1;
  private static final Logger LOG = LoggerFactory.getLogger(IoFailure.class);

  private final IoStatus status;

  public IoFailure(IoStatus status) {
    super(status.name(), null, false, false);
    this.status = status;
  }

  public static <T> CompletableFuture<T> of(IoStatus status) {
    return CompletableFuture.failedFuture(new IoFailure(status));
  }

  public static CompletableFuture<?> unlessOk(IoStatus status) {
    return status == IoStatus.OK ? Futures.DONE : of(status);
  }

  /**
   * Returns the status of a future that ended with this exception, or with none. A defect is
   * logged, and is FAILED.
   */
  public static IoStatus statusOf(@Nullable Throwable thrown) {
    return statusOf(thrown, IoStatus.FAILED);
  }

  /** Does the same, with another status for a defect. */
  public static IoStatus statusOf(@Nullable Throwable thrown, IoStatus ofDefect) {
    Throwable cause = causeOf(thrown);
    if (cause instanceof IoFailure failure) {
      return failure.status;
    }
    if (cause != null) {
      LOG.error("A defect has ended a step of a disk's work", cause);
    }
    return cause == null ? IoStatus.OK : ofDefect;
  }

  public static @Nullable Throwable causeOf(@Nullable Throwable thrown) {
    return thrown instanceof CompletionException ? thrown.getCause() : thrown;
  }
}
