package io.sarsen.volume.snapshot;

import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.snapshot.SnapshotList.Snapshot;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * Writes a store's header, and keeps the counters that only the header holds. There are two copies.
 * They are written in turn, and one that may be torn goes first, so one is always intact.
 */
final class Headers {
  final GroupCommit commits;

  private final SnapshotStore store;

  /** The copy to write first, counted from 0. */
  private int first;

  private long sequence;
  private long lastTaken;
  private long lastFill;

  /** Whether headers say that the log may hold tombstones. */
  private boolean mayHaveTombstones;

  /** Whether a header that says so is stable. */
  private boolean tombstonesAnnounced;

  Headers(SnapshotStore store) {
    this.store = store;
    commits = new GroupCommit(store.timers, this::write);
  }

  /**
   * Goes on from the header that was read at this position. The other copy may be damaged or older.
   */
  void resume(StoreHeader header, int position) {
    first = position ^ 1;
    sequence = header.sequence();
    lastTaken = header.lastTaken();
    lastFill = header.lastFill();
    mayHaveTombstones = store.index.tombstones() > 0;
  }

  /** Returns the id of the latest restore or clone to have begun. */
  long lastFill() {
    return lastFill;
  }

  boolean isToBeTaken(StoreSpec.Wanted wanted) {
    return wanted.state() == SnapshotState.PENDING && wanted.id() > lastTaken;
  }

  void neverTakeAgain(Snapshot snapshot) {
    lastTaken = Math.max(lastTaken, snapshot.id);
  }

  /**
   * Writes a header now. An error of the store counts as UNAVAILABLE, so that a request is sent
   * again.
   */
  CompletableFuture<?> commit() {
    return Futures.recover(
        commits.join(true),
        thrown ->
            StoreIo.isOfTheStore(thrown)
                ? IoFailure.of(IoStatus.UNAVAILABLE)
                : CompletableFuture.failedFuture(thrown));
  }

  boolean hasAnnouncedTombstones() {
    return tombstonesAnnounced;
  }

  /**
   * Stores that the log may hold tombstones. It precedes the first, so that a lost log is known to
   * have held some.
   */
  CompletableFuture<?> announceTombstones() {
    mayHaveTombstones = true;
    return commit().thenRun(() -> tombstonesAnnounced = true);
  }

  private CompletableFuture<?> write() {
    Fill fill = store.fill();
    lastFill = fill != null && fill.begun ? fill.id : lastFill;
    Fill listed = fill != null && fill.begun && !fill.complete ? fill : null;
    byte[] bytes =
        new StoreHeader(
                store.spec().id(),
                ++sequence,
                store.era(),
                lastTaken,
                store.snapshots.headerEntries(),
                store.log.segments(),
                lastFill,
                listed == null ? 0 : listed.era,
                listed == null ? 0 : listed.grains,
                listed == null ? List.of() : listed.bitmap.plainSlots,
                listed == null ? List.of() : listed.bitmap.checkedSlots,
                mayHaveTombstones)
            .encode();
    return writeCopy(bytes)
        .thenCompose(_ -> writeCopy(bytes))
        .thenRun(store.removal::headerWritten);
  }

  private CompletableFuture<?> writeCopy(byte[] bytes) {
    return store
        .io
        .write((long) first * StoreHeader.MAX_BYTES, bytes, Payer.COPY_OUT)
        .thenRun(() -> first ^= 1);
  }
}
