package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;

/**
 * The changes of the {@link GrainIndex}, in order. Deleting a snapshot adds none: which entries
 * still count follows from the header's list of snapshots.
 */
final class GrainLog {

  private record Change(long grain, int era, int place) {}

  final GroupCommit commits;
  private final SnapshotStore store;
  private final List<Integer> segments = new ArrayList<>();

  /** Each is owed to a request or a background step, and those are bounded. */
  private final ArrayDeque<Change> unwritten = new ArrayDeque<>();

  private LogSegment tail = new LogSegment();
  private int tailIndex;

  /** How many records of the tail are stable. */
  private int stable;

  /** Segments before this one take no more records. */
  private int firstOpen;

  /** Completes once the header lists every segment. */
  private CompletableFuture<?> listed = Futures.DONE;

  GrainLog(SnapshotStore store) {
    this.store = store;
    commits = new GroupCommit(store.timers, this::write);
  }

  List<Integer> segments() {
    return segments;
  }

  /** Goes on where an earlier owner left off. */
  void resume(List<Integer> stored, int lastUsed, LogSegment last) {
    segments.addAll(stored);
    tailIndex = lastUsed;
    tail = last;
    stable = last.size();
  }

  /** Changes the index now, and the log with the next commit. */
  void put(long grain, int era, int place) {
    store.index.put(grain, era, place);
    unwritten.add(new Change(grain, era, place));
  }

  /**
   * Makes all changes so far stable. If the store's device stays full, snapshots are given up,
   * oldest first.
   */
  CompletableFuture<?> commit(Payer payer) {
    return commit(payer, new FailureStreak(store.timers));
  }

  private CompletableFuture<?> commit(Payer payer, FailureStreak errors) {
    return Futures.recover(
        commits.join(store.isUrgent(payer)),
        thrown ->
            store.snapshots.all().isEmpty()
                ? commits.join(true)
                : store
                    .space
                    .recoverFrom(thrown, errors, payer)
                    .thenCompose(_ -> commit(payer, errors)));
  }

  /** Removes the tombstones of grains whose homes are stable, and read as the grains do. */
  CompletableFuture<?> removeTombstones(GrainRange range, Payer payer) {
    long[] grains = range.grains().filter(store.index::hasTombstone).toArray();
    Arrays.stream(grains)
        .forEach(grain -> put(grain, GrainIndex.TOMBSTONE, GrainIndex.NO_TOMBSTONE));
    return grains.length == 0 ? Futures.DONE : commit(payer);
  }

  /** Returns whether the index says that a grain is unmapped, and the log does not yet. */
  boolean mayLackTombstones() {
    return unwritten.stream()
        .anyMatch(
            change ->
                change.era() == GrainIndex.TOMBSTONE && change.place() != GrainIndex.NO_TOMBSTONE);
  }

  boolean isIdle() {
    return commits.isIdle() && listed.isDone();
  }

  /** Gets the next segment ready before a write has to wait for it. */
  void extendAhead() {
    boolean nearsEnd =
        segments.isEmpty()
            || (tailIndex == segments.size() - 1 && tail.size() > LogSegment.CAPACITY / 2);
    if (nearsEnd && listed.state() == Future.State.SUCCESS && store.space.hasRoomForLog()) {
      listed = extend();
    }
  }

  /** Returns whether the log is mostly out of date, or in the way of a store that is to shrink. */
  boolean needsCompacting() {
    int needed = LogSegment.toHold(store.index.entries());
    return store.space.hasRoomFor(needed + 1)
        && (segments.size() > needed + needed / 2 + 3
            || segments.stream().anyMatch(slot -> slot >= store.slots.limit()));
  }

  /**
   * Writes the index out on spare capacity, in place of all segments so far. What changes meanwhile
   * goes to later segments, and so overrides it.
   */
  CompletableFuture<?> compact() {
    if (listed.state() != Future.State.SUCCESS) {
      listed = listed.isDone() ? store.headers.commits.join(true) : listed;
      return listed;
    }
    int replaced = segments.size();
    listed = extend();
    List<Integer> fresh = new ArrayList<>();
    return listed
        .thenCompose(
            _ -> {
              firstOpen = replaced;
              return commits.join(true);
            })
        .thenCompose(
            _ ->
                writeIndex(fresh)
                    .whenComplete(
                        (_, thrown) -> {
                          if (thrown != null) {
                            fresh.forEach(store.slots::release);
                          }
                        }))
        .thenCompose(
            _ -> {
              List<Integer> old = List.copyOf(segments.subList(0, replaced));
              segments.subList(0, replaced).clear();
              segments.addAll(0, fresh);
              tailIndex += fresh.size() - replaced;
              firstOpen = 0;
              store.headers.commits.onceStable(() -> old.forEach(store.slots::release));
              return store.headers.commits.join(true);
            });
  }

  private CompletableFuture<?> writeIndex(List<Integer> fresh) {
    ArrayDeque<LogSegment> filled = new ArrayDeque<>();
    long[] cursor = {0};
    return Futures.repeat(
        store.timers,
        () -> {
          if (filled.size() <= 1 && cursor[0] != GrainIndex.NO_GRAIN) {
            cursor[0] =
                store.index.scan(
                    cursor[0],
                    (grain, _, era, place) -> {
                      if (filled.isEmpty() || filled.getLast().size() == LogSegment.CAPACITY) {
                        filled.add(new LogSegment());
                      }
                      filled.getLast().add(grain, era, place);
                      return true;
                    });
            return completedFuture(true);
          }
          if (filled.isEmpty()) {
            return completedFuture(false);
          }
          if (!store.space.hasRoomFor(1)) {
            return IoFailure.of(IoStatus.NO_SPACE);
          }
          fresh.add(store.slots.take(1)[0]);
          return store
              .io
              .write(Slots.offsetOf(fresh.getLast()), filled.remove().whole(), Payer.BACKGROUND)
              .thenApply(_ -> true);
        });
  }

  private CompletableFuture<?> write() {
    // What could not be written holds nothing up once its snapshots have been given up.
    if (commits.hasFailed()) {
      unwritten.removeIf(
          change ->
              change.era() != GrainIndex.TOMBSTONE && !store.snapshots.isNeeded(0, change.era()));
    }
    if (tailIndex < firstOpen) {
      startSegment(firstOpen);
    }
    return write(unwritten.size());
  }

  private CompletableFuture<?> write(int count) {
    if (count == 0) {
      return Futures.DONE;
    }
    if (stable == LogSegment.CAPACITY) {
      startSegment(tailIndex + 1);
    }
    if (tailIndex >= segments.size() - 1
        && stable == 0
        && !(tailIndex < segments.size() && listed.state() == Future.State.SUCCESS)) {
      return awaitSegment().thenCompose(_ -> write(count));
    }
    // A write that failed is made again, in the same place.
    tail.truncate(stable);
    int batch = Math.min(count, LogSegment.CAPACITY - stable);
    unwritten.stream()
        .limit(batch)
        .forEach(change -> tail.add(change.grain(), change.era(), change.place()));
    long offset = Slots.offsetOf(segments.get(tailIndex)) + LogSegment.pageOf(stable);
    return store
        .io
        .write(offset, tail.pagesFrom(stable), Payer.COPY_OUT)
        .thenCompose(
            _ -> {
              stable += batch;
              for (int i = 0; i < batch; i++) {
                unwritten.remove();
              }
              extendAhead();
              return write(count - batch);
            });
  }

  private CompletableFuture<?> awaitSegment() {
    if (!listed.isDone()) {
      return listed;
    }
    if (tailIndex == segments.size() && !store.space.hasRoomForLog()) {
      return store.space.awaitRoom(Payer.COPY_OUT, store.space::hasRoomForLog);
    }
    listed = tailIndex == segments.size() ? extend() : store.headers.commits.join(true);
    return listed;
  }

  private void startSegment(int index) {
    tailIndex = index;
    tail = new LogSegment();
    stable = 0;
  }

  /**
   * Adds a segment, and lists it in a header. Its slot is zeroed first, or a guest's old data could
   * pass for records.
   */
  private CompletableFuture<?> extend() {
    int slot = store.slots.take(1)[0];
    return store
        .io
        .write(Slots.offsetOf(slot), new byte[Slots.BYTES], Payer.COPY_OUT)
        .whenComplete(
            (_, thrown) -> {
              if (thrown == null) {
                segments.add(slot);
              } else {
                store.slots.release(slot);
              }
            })
        .thenCompose(_ -> store.headers.commits.join(true));
  }
}
