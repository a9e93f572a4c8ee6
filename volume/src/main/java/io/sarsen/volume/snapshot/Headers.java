package io.sarsen.volume.snapshot;

import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.GroupCommit;
import io.sarsen.volume.steps.IoFailure;
import java.util.concurrent.CompletableFuture;

/**
 * Writes a store's header, and keeps the counters that only the header holds. There are two copies.
 * They are written in turn, and one that may be torn goes first, so one is always intact.
 */
final class Headers {
  final GroupCommit commits = new GroupCommit(this::write);

  private final SnapshotStore store;

  /** The copy to write first, counted from 0. */
  private int first;

  private long sequence;
  private long lastTaken;
  private long lastOrder;

  /** Whether the store has something that only a header can say, and none does yet. */
  private boolean behind = true;

  private boolean mapInMemoryOnly;

  Headers(SnapshotStore store) {
    this.store = store;
  }

  /** Goes on from the header that was read at a position. The other may be damaged or older. */
  void follow(HeaderFrame found, int position) {
    first = position ^ 1;
    sequence = found.sequence();
  }

  /** Takes the counters of a header, and whether the map was converted from an earlier format. */
  void resume(long taken, long order, boolean converted) {
    lastTaken = taken;
    lastOrder = order;
    behind = converted;
    mapInMemoryOnly = converted;
  }

  boolean isBehind() {
    return behind;
  }

  /** Returns whether a checkpoint has to come before the next header. */
  boolean needsCheckpoint() {
    return mapInMemoryOnly;
  }

  void mapIsStored() {
    mapInMemoryOnly = false;
  }

  boolean hasBegun(StoreSpec.Order order) {
    return order.id() <= lastOrder;
  }

  /** Has headers say that a restore or a clone has begun. Returns false if one has said so. */
  boolean begin(StoreSpec.Order order) {
    if (hasBegun(order)) {
      return false;
    }
    lastOrder = order.id();
    behind = true;
    return true;
  }

  boolean isToBeTaken(StoreSpec.Wanted wanted) {
    return wanted.state() == SnapshotState.PENDING && wanted.id() > lastTaken;
  }

  void neverTakeAgain(Snapshot snapshot) {
    lastTaken = Math.max(lastTaken, snapshot.id);
  }

  /** Writes a header now. An error of the store counts as UNAVAILABLE, so that hosts try again. */
  CompletableFuture<?> commit() {
    return Futures.recover(
        commits.join(),
        thrown ->
            StoreIo.isOfTheStore(thrown)
                ? IoFailure.of(IoStatus.UNAVAILABLE)
                : CompletableFuture.failedFuture(thrown));
  }

  private CompletableFuture<?> write() {
    if (mapInMemoryOnly) {
      throw new IllegalStateException("a header would replace the only stored map");
    }
    StoreHeader header =
        new StoreHeader(
            lastTaken,
            lastOrder,
            store.fill.announced(),
            store.fill.end(),
            store.checkpoints.sequence(),
            store.journal.flushed(),
            store.views.snapshots().stream()
                .filter(each -> each.flushed && (!each.leaving || each.lastClone != 0))
                .map(each -> new StoreHeader.Entry(each.id, each.era, each.lastClone))
                .toList(),
            store.views.branches(),
            store.journal.space.slots(),
            store.checkpoints.root());
    byte[] bytes =
        new HeaderFrame(
                StoreHeader.VERSION,
                store.views.era(),
                store.spec().id(),
                ++sequence,
                header.encode())
            .encode();
    return writeCopy(bytes)
        .thenCompose(_ -> writeCopy(bytes))
        .thenRun(
            () -> {
              behind = false;
              store.removal.headerWritten();
            });
  }

  private CompletableFuture<?> writeCopy(byte[] bytes) {
    return store
        .io
        .write((long) first * StoreHeader.MAX_BYTES, bytes, Payer.METADATA, true)
        .thenRun(() -> first ^= 1);
  }
}
