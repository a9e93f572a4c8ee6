package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Opens the store that an earlier owner left, or says why it cannot. A store is emptied only where
 * that loses nothing which is still there, or once the admin has deleted its snapshots. Until then
 * the disk serves nothing, since unmaps and fills are recorded only in the store.
 */
final class StoreOpener {

  private static final Logger LOG = LoggerFactory.getLogger(StoreOpener.class);

  /** For this long a store with no snapshots must be unreadable, before it is emptied. */
  private static final long PATIENCE_NS = 60_000_000_000L;

  private static final String WAY_OUT =
      "delete the disk's snapshots to do without it. Ranges that were unmapped since they were"
          + " taken may then show their old data.";

  private final StoreContext context;
  private final FailureStreak errors;
  private @Nullable String outage;
  private @Nullable SnapshotStore loading;
  private boolean closed;

  StoreOpener(StoreContext context) {
    this.context = context;
    errors = new FailureStreak(context.timers());
  }

  /** Returns why the latest try has failed. */
  Optional<String> outage() {
    return Optional.ofNullable(outage);
  }

  /** Stops the try that is under way, or closes the store that it has read. */
  void close() {
    closed = true;
    if (loading != null) {
      loading.close();
    }
  }

  /**
   * Tries once to open the store. Call it again after a failure, with the catalog's latest record.
   */
  CompletableFuture<SnapshotStore> open(StoreSpec spec) {
    SnapshotStore store = new SnapshotStore(context, spec);
    StoreLoader loader = new StoreLoader(store);
    loading = store;
    return Futures.attempt(loader::load)
        .thenApply(
            _ -> {
              if (!loader.repairs().isEmpty()) {
                LOG.warn(
                    "A copy of the snapshot store of disk {} is damaged, and is being mended",
                    context.name());
              }
              store.resume(loader, null);
              return store;
            })
        .exceptionallyCompose(
            thrown -> {
              store.close();
              if (closed) {
                return IoFailure.of(IoStatus.UNAVAILABLE);
              }
              return IoFailure.causeOf(thrown) instanceof StoreDamage damage
                  ? afterDamage(String.valueOf(damage.getMessage()), loader, spec)
                  : afterError(thrown, loader, spec);
            });
  }

  private CompletableFuture<SnapshotStore> afterDamage(
      String what, StoreLoader loader, StoreSpec spec) {
    if (mayBeFilling(loader, spec)) {
      return refuse(
          IoStatus.FAILED,
          "its snapshot store was damaged during a restore or a clone: %s. What it holds is not known."
              .formatted(what));
    }
    return mayHaveTombstones(loader) && hasSnapshots(loader, spec)
        ? refuse(
            IoStatus.FAILED,
            "its snapshot store is damaged on every copy: %s. To go on, %s"
                .formatted(what, WAY_OUT))
        : completedFuture(empty(what, loader, spec));
  }

  private CompletableFuture<SnapshotStore> afterError(
      Throwable thrown, StoreLoader loader, StoreSpec spec) {
    IoStatus status = IoFailure.statusOf(thrown);
    if (status != IoStatus.MEDIUM_ERROR) {
      errors.ended();
      Throwable cause = IoFailure.causeOf(thrown);
      return refuse(
          status,
          cause instanceof IoFailure
              ? "its snapshot store cannot be read: its pool " + status.describe() + "."
              : "its snapshot store cannot be opened: " + cause);
    }
    // An error counts as the store's own only while the rest of the disk can be read.
    return new StoreIo(context)
        .canRead(0, Payer.COPY_OUT)
        .thenCompose(
            diskIsReadable -> {
              if (diskIsReadable) {
                errors.failed();
              } else {
                errors.ended();
              }
              boolean filling = mayBeFilling(loader, spec);
              return !filling && !hasSnapshots(loader, spec) && errors.hasLasted(PATIENCE_NS)
                  ? completedFuture(empty("it cannot be read", loader, spec))
                  : refuse(
                      IoStatus.UNAVAILABLE,
                      "its snapshot store cannot be read: its pool had a medium error. It is tried"
                          + " again each second."
                          + (filling ? "" : " If that lasts, " + WAY_OUT));
            });
  }

  private SnapshotStore empty(String why, StoreLoader loader, StoreSpec spec) {
    LOG.error(
        "The snapshot store of disk {} is given up, since {}.{}",
        context.name(),
        why,
        mayHaveTombstones(loader)
            ? " Ranges that were unmapped while it had snapshots may show their old data."
            : "");
    SnapshotStore store = new SnapshotStore(context, spec);
    store.resume(loader, why);
    return store;
  }

  private CompletableFuture<SnapshotStore> refuse(IoStatus status, String why) {
    if (!why.equals(outage)) {
      LOG.warn("Disk {} serves nothing, since {}", context.name(), why);
    }
    outage = why;
    return IoFailure.of(status);
  }

  private static boolean mayBeFilling(StoreLoader loader, StoreSpec spec) {
    return loader.hasHeader() ? !loader.header().bitmap().isEmpty() : spec.fill() != null;
  }

  private static boolean mayHaveTombstones(StoreLoader loader) {
    return !loader.hasHeader() || loader.header().mayHaveTombstones();
  }

  private static boolean hasSnapshots(StoreLoader loader, StoreSpec spec) {
    return spec.snapshots().stream()
        .anyMatch(
            each ->
                spec.keeps(each.id())
                    && (each.state() != SnapshotState.PENDING
                        || each.id() <= loader.header().lastTaken()));
  }
}
