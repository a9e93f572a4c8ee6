package io.sarsen.volume.snapshot;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.queue.InFlight;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The changes of the map since its last checkpoint. The records of one turn of the loop go out in
 * one write. Several writes may be under way, each to a block of its own, so a record does not wait
 * for an earlier one. A loss of power may keep any of the records that were not flushed, and each
 * has to be right without the others.
 */
final class Journal {
  static final int MAX_WRITES = 8;

  /** Records that are written together. */
  static final class Append {
    final CompletableFuture<Boolean> written = new CompletableFuture<>();

    private final List<MapRecord> records;
    private final Payer payer;
    private final boolean fua;
    private final long before;
    private final List<JournalBlock> blocks = new ArrayList<>(1);

    /** Null if its records are in the map already. */
    private InFlight.@Nullable Batch batch;

    private int placed;

    /** Its blocks under way, and one more while it is queued. */
    private int waits = 1;

    private IoStatus status = IoStatus.OK;
    private boolean ended;

    private Append(List<MapRecord> records, Payer payer, boolean fua, long before) {
      this.records = records;
      this.payer = payer;
      this.fua = fua;
      this.before = before;
    }

    private void stepEnded(IoStatus outcome) {
      status = status == IoStatus.OK ? outcome : status;
      if (--waits == 0 && status == IoStatus.OK) {
        written.complete(true);
      } else if (waits == 0) {
        written.completeExceptionally(new IoFailure(status));
      }
    }
  }

  final JournalSpace space;

  private final SnapshotStore store;
  private final Runnable dispatch = this::dispatch;

  /** Command windows and {@link Settler#isFull} bound these two. */
  private final ArrayDeque<Append> queue = new ArrayDeque<>();

  private final ArrayDeque<Append> unended = new ArrayDeque<>();
  private final InFlight appends = new InFlight();
  private final InFlight blockWrites = new InFlight();
  private final ArrayDeque<JournalBlock> idle = new ArrayDeque<>();
  private final List<JournalBlock> writing = new ArrayList<>();

  /** The blocks whose stored copies may be wrong, after a failure. */
  private final Set<JournalBlock> stale = new LinkedHashSet<>();

  private CompletableFuture<?> rewrite = Futures.DONE;
  private int spareWrites;
  private boolean dispatchDue;
  private long last;
  private long stamp;
  private long flushed;
  private long witnessed;
  private long withdrawals;

  Journal(SnapshotStore store) {
    this.store = store;
    space = new JournalSpace(store);
  }

  /** Goes on from what an earlier owner left, of which these blocks must be written again. */
  void resume(long lastRecord, long lastStamp, long lastFlushed, List<JournalBlock> wrong) {
    last = lastRecord;
    stamp = lastStamp;
    flushed = lastFlushed;
    wrong.forEach(block -> markStale(block, 0));
  }

  /** Returns the sequence of the newest record. */
  long last() {
    return last;
  }

  /** Returns up to which record all are in the map, or withdrawn. */
  long ended() {
    return unended.isEmpty() ? last : unended.element().before;
  }

  /** Returns up to which record all have ended, and have reached the pools as they have ended. */
  long written() {
    long upTo = Math.min(ended(), queue.isEmpty() ? last : queue.element().before);
    for (JournalBlock block : writing) {
      upTo = Math.min(upTo, block.oldestUnwritten - 1);
    }
    for (JournalBlock block : stale) {
      upTo = Math.min(upTo, block.oldestUnwritten - 1);
    }
    return upTo;
  }

  /** Returns up to which record all are stable. Each write of a block bears witness to that. */
  long flushed() {
    return flushed;
  }

  void flushedUpTo(long sequence) {
    flushed = Math.max(flushed, sequence);
  }

  /** Returns the highest {@link #flushed} that has reached the pools. */
  long witnessed() {
    return witnessed;
  }

  /** Returns whether the store may have a record that the map has not. */
  boolean isStale() {
    return !stale.isEmpty();
  }

  /** Counts the writes that have failed, and may have left data in a free place. */
  long withdrawals() {
    return withdrawals;
  }

  /** Makes the next record. The caller appends it in the same turn. */
  MapRecord record(int grain, int mask, int era, int place, int[] checksums) {
    return new MapRecord(++last, grain, mask, era, place, checksums);
  }

  /** Writes records that are yet to be carried out. The caller has to {@link #end} them. */
  Append append(List<MapRecord> records, Payer payer, boolean fua) {
    Append append = enqueue(records, payer, fua);
    append.batch = appends.enter();
    unended.add(append);
    return append;
  }

  /** Writes records that are in the map already, on spare capacity, and as often as it takes. */
  void appendApplied(List<MapRecord> records) {
    enqueue(records, Payer.BACKGROUND, false);
  }

  /**
   * Ends records that have been written or have failed, and withdraws them unless they are kept.
   */
  void end(Append append, boolean kept) {
    if (!kept) {
      withdrawals++;
      long newest = append.before + append.records.size();
      for (JournalBlock block : append.blocks) {
        block.replaceAll(
            each ->
                each.sequence() > append.before && each.sequence() <= newest
                    ? each.narrowedTo(0)
                    : each);
        markStale(block, append.before + 1);
      }
    }
    append.ended = true;
    while (!unended.isEmpty() && unended.element().ended) {
      unended.remove();
    }
    requireNonNull(append.batch).leave();
  }

  /** Returns a step that ends once the records so far have ended, and have been written. */
  CompletableFuture<?> writeAll() {
    return appends
        .drained()
        .thenCompose(_ -> Futures.unless(queue.isEmpty(), () -> writeEmpty(false)))
        .thenCompose(_ -> blockWrites.drained())
        .thenCompose(_ -> rewriteStale());
  }

  /** Writes the stale blocks again. Those that are being written have been stale only since. */
  private CompletableFuture<?> rewriteStale() {
    if (rewrite.isDone()) {
      rewrite =
          Futures.all(
              stale.stream().filter(block -> !block.writing).toList().stream()
                  .map(block -> write(block, List.of(), Payer.METADATA, false))
                  .toList());
      return rewrite;
    }
    return rewrite.thenCompose(_ -> rewriteStale());
  }

  /** Writes a block with no new record, which bears witness to {@link #flushed}. */
  CompletableFuture<?> writeEmpty(boolean fua) {
    return enqueue(List.of(), Payer.METADATA, fua).written;
  }

  /** Frees the blocks that have only records up to this one, which a checkpoint has. */
  void forget(long upTo) {
    idle.forEach(block -> block.closed |= space.isLeaving(block));
    idle.removeIf(block -> block.closed);
    space.forget(
        block -> {
          boolean needless = block.closed && !block.writing && block.newest <= upTo;
          if (needless) {
            stale.remove(block);
          }
          return needless;
        });
    dispatchSoon();
  }

  private Append enqueue(List<MapRecord> records, Payer payer, boolean fua) {
    Append append = new Append(records, payer, fua, last - records.size());
    queue.add(append);
    dispatchSoon();
    return append;
  }

  private void dispatchSoon() {
    if (!dispatchDue && !queue.isEmpty()) {
      dispatchDue = true;
      store.timers.atEndOfTurn(dispatch);
    }
  }

  /** Starts writes for the queue. Spare capacity is slow, and gets one block at a time. */
  private void dispatch() {
    dispatchDue = false;
    while (!queue.isEmpty()
        && writing.size() < MAX_WRITES
        && (spareWrites == 0 || queue.stream().anyMatch(each -> each.payer != Payer.BACKGROUND))) {
      JournalBlock block = idle.isEmpty() ? space.open() : idle.pop();
      if (block == null) {
        awaitCheckpoint();
        return;
      }
      if (!block.closed) {
        fill(block);
      }
    }
    if (store.checkpoints.isDue()) {
      store.worker.advanceSoon();
    }
  }

  private void fill(JournalBlock block) {
    // Whoever is queued waits for this block, so it goes as fast as the most urgent of them needs.
    Payer payer = Payer.BACKGROUND;
    for (Append each : queue) {
      payer = each.payer.compareTo(payer) < 0 ? each.payer : payer;
    }
    List<Append> riders = new ArrayList<>();
    boolean fua = false;
    while (!queue.isEmpty() && !block.closed) {
      Append next = queue.element();
      int from = next.placed;
      while (next.placed < next.records.size() && block.add(next.records.get(next.placed))) {
        next.placed++;
      }
      if (next.placed > from || next.records.isEmpty()) {
        riders.add(next);
        next.blocks.add(block);
        next.waits++;
        fua |= next.fua;
      }
      if (!block.closed) {
        queue.remove().stepEnded(IoStatus.OK);
      }
    }
    if (!riders.isEmpty()) {
      var _ = write(block, riders, payer, fua);
    }
  }

  private CompletableFuture<?> write(
      JournalBlock block, List<Append> riders, Payer payer, boolean fua) {
    ByteBuf buffer = IoBuffers.allocate(JournalBlock.STORED_BYTES);
    long witness = flushed;
    block.seal(++stamp, witness, buffer, 0);
    block.writing = true;
    writing.add(block);
    stale.remove(block);
    spareWrites += payer.usesSpareCapacity() ? 1 : 0;
    InFlight.Batch batch = blockWrites.enter();
    return store
        .io
        .write(block.address, buffer, payer, fua)
        .whenComplete(
            (_, thrown) -> {
              IoStatus status = IoFailure.statusOf(thrown);
              spareWrites -= payer.usesSpareCapacity() ? 1 : 0;
              witnessed = status == IoStatus.OK ? Math.max(witnessed, witness) : witnessed;
              writeEnded(block, status);
              riders.forEach(each -> each.stepEnded(status));
              batch.leave();
            });
  }

  private void writeEnded(JournalBlock block, IoStatus status) {
    block.writing = false;
    writing.remove(block);
    if (status != IoStatus.OK) {
      markStale(block, block.oldestUnwritten);
    } else if (!stale.contains(block)) {
      block.oldestUnwritten = Long.MAX_VALUE;
    }
    block.closed |= space.isLeaving(block);
    if (!block.closed) {
      idle.push(block);
    }
    dispatchSoon();
  }

  private void markStale(JournalBlock block, long sequence) {
    block.closed = true;
    block.oldestUnwritten = Math.min(block.oldestUnwritten, sequence);
    idle.remove(block);
    stale.add(block);
  }

  /** Has a checkpoint make room in a full journal, and fails those who wait if that fails. */
  private void awaitCheckpoint() {
    if (!writing.isEmpty() && !store.checkpoints.commits.isIdle()) {
      return;
    }
    Futures.onEnd(
        store.checkpoints.commits.join(),
        status -> {
          if (status != IoStatus.OK) {
            List<Append> failed =
                queue.stream()
                    .filter(each -> each.batch != null || each.records.isEmpty())
                    .toList();
            queue.removeAll(failed);
            failed.forEach(each -> each.stepEnded(IoStatus.UNAVAILABLE));
          }
        });
  }
}
