package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.domain.disk.StoreReport;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.steps.FailureStreak;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Opens the store that an earlier owner left, or says why it cannot. Until then the disk serves
 * nothing, since only the map says where its data lies. Nothing is given up for damage, unless the
 * admin accepts that.
 */
final class StoreOpener {
  private static final Logger LOG = LoggerFactory.getLogger(StoreOpener.class);

  private final StoreContext context;
  private final Consumer<SnapshotStore> reload;
  private final FailureStreak errors;
  private @Nullable StoreReport outage;
  private @Nullable SnapshotStore loading;
  private boolean closed;

  StoreOpener(StoreContext context, Consumer<SnapshotStore> reload) {
    this.context = context;
    this.reload = reload;
    errors = new FailureStreak(context.timers());
  }

  /** Returns why the latest try has failed. */
  Optional<StoreReport> outage() {
    return Optional.ofNullable(outage);
  }

  /** Stops the try that is under way, or closes the store that it has read. */
  void close() {
    closed = true;
    if (loading != null) {
      loading.close();
    }
  }

  /** Tries once to open the store. Call it again after a failure, with the latest record. */
  CompletableFuture<SnapshotStore> open(StoreSpec spec) {
    if (closed) {
      return IoFailure.of(IoStatus.UNAVAILABLE);
    }
    SnapshotStore store = new SnapshotStore(context, spec, reload);
    StoreLoader loader = new StoreLoader(store, errors.hasLasted());
    loading = store;
    return Futures.attempt(loader::load)
        .thenApply(_ -> store)
        .exceptionallyCompose(
            thrown -> {
              store.close();
              return closed ? IoFailure.of(IoStatus.UNAVAILABLE) : failed(thrown, loader, spec);
            });
  }

  private CompletableFuture<SnapshotStore> failed(
      Throwable thrown, StoreLoader loader, StoreSpec spec) {
    Throwable cause = IoFailure.causeOf(thrown);
    if (!StoreDamage.isLoss(thrown)) {
      errors.ended();
      IoStatus status = IoFailure.statusOf(thrown);
      return refuse(
          status,
          cause instanceof IoFailure
              ? "its snapshot store cannot be read: its pool " + status.describe() + "."
              : "its snapshot store cannot be opened: " + cause,
          false);
    }
    errors.failed();
    String wayOut =
        "'sarsen disk salvage %s' goes on with what is left. Its snapshots are then lost, and what was written since the first of them may read wrongly."
            .formatted(context.name());
    if (cause instanceof StoreDamage damage) {
      String what = String.valueOf(damage.getMessage());
      return spec.salvage()
          ? completedFuture(empty(what, loader, spec))
          : refuse(
              IoStatus.FAILED,
              "its snapshot store is damaged on every copy: %s. %s".formatted(what, wayOut),
              true);
    }
    return spec.salvage() && errors.hasLasted()
        ? completedFuture(empty("it cannot be read", loader, spec))
        : refuse(
            IoStatus.UNAVAILABLE,
            "its snapshot store cannot be read: its pool had a medium error. It is tried again each"
                + " second. If that lasts, "
                + wayOut,
            errors.hasLasted());
  }

  private SnapshotStore empty(String why, StoreLoader loader, StoreSpec spec) {
    LOG.error("The snapshot store of disk {} is given up, since {}", context.name(), why);
    SnapshotStore store = new SnapshotStore(context, spec, reload);
    loader.found().ifPresent(found -> store.headers.follow(found.frame(), found.position()));
    store.damage = why;
    store.followOrders();
    loading = store;
    return store;
  }

  private CompletableFuture<SnapshotStore> refuse(IoStatus status, String why, boolean damaged) {
    if (outage == null || !why.equals(outage.outage())) {
      LOG.warn("Disk {} serves nothing, since {}", context.name(), why);
    }
    outage = StoreReport.ofOutage(why, damaged);
    return IoFailure.of(status);
  }
}
