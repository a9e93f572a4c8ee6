package io.sarsen.volume.mirror;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.domain.disk.ScrubResult;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Compares the replicas that are in sync, one step at a time on spare capacity: where a read has
 * failed, then where they are unsettled, and then everywhere for a scrub. A step reads without a
 * lock, so that it delays no write, and only what looks different gets a {@link Comparison}.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A step's futures carry failure as a status.
final class Comparer {
  private static final int MAX_REPAIRS = 64;
  private static final long MAX_STEP_BYTES = 1L << 30;
  private static final long PAUSE_AFTER_FAILURE_NS = 1_000_000_000;

  private record Range(long offset, long length) {}

  private final Mirror mirror;
  private final ReplicaSet replicas;
  private final Set<Range> repairs = new LinkedHashSet<>();
  private boolean busy;
  private long pausedUntilNs;

  /** From the start of an unsettled run to here, the replicas have been found alike. */
  private long settledUpTo;

  private long settledAtChanges = -1;
  private long scrubId;
  private ScrubResult scrub = ScrubResult.NONE;

  Comparer(Mirror mirror) {
    this.mirror = mirror;
    replicas = mirror.replicas;
    pausedUntilNs = mirror.timers.nowNs();
  }

  long scrubId() {
    return scrubId;
  }

  ScrubResult scrub() {
    return scrub;
  }

  boolean isBusy() {
    return busy;
  }

  /** Beyond the limit it is left to the next read of that range, or a scrub. */
  void repair(long offset, long length) {
    for (long at = offset;
        at < offset + length && repairs.size() < MAX_REPAIRS;
        at += CopyBudget.CHUNK_BYTES) {
      repairs.add(new Range(at, Math.min(CopyBudget.CHUNK_BYTES, offset + length - at)));
    }
  }

  void advance() {
    if (scrubId != mirror.spec().scrubId()) {
      scrubId = mirror.spec().scrubId();
      scrub = ScrubResult.NONE;
    }
    long sizeBytes = mirror.spec().sizeBytes();
    boolean urgent = !repairs.isEmpty() || !replicas.unsettled.isEmpty();
    if (busy
        || !(urgent || (scrubId != 0 && scrub.doneBytes() < sizeBytes))
        || !mirror.mayCopy()
        || replicas.count(Replica::serves) < 2
        || mirror.timers.nowNs() - pausedUntilNs < 0
        || !mirror.budget.tryAcquire(urgent)) {
      return;
    }
    busy = true;
    Steps.run(() -> next(sizeBytes), false)
        .thenAccept(
            succeeded -> {
              busy = false;
              mirror.budget.release();
              if (!succeeded) {
                pausedUntilNs = mirror.timers.nowNs() + PAUSE_AFTER_FAILURE_NS;
              }
              advance();
            });
  }

  private CompletableFuture<Boolean> next(long sizeBytes) {
    if (!repairs.isEmpty()) {
      Range range = repairs.iterator().next();
      repairs.remove(range);
      return compareChunk(range.offset(), (int) range.length(), _ -> {});
    }
    return replicas.unsettled.isEmpty() ? scrubStep(sizeBytes) : settleStep(sizeBytes);
  }

  private CompletableFuture<Boolean> settleStep(long sizeBytes) {
    long changes = replicas.changes;
    long start = replicas.unsettled.next(0);
    long from = settledAtChanges == changes ? Math.max(start, settledUpTo) : start;
    long runEnd = replicas.unsettled.runEnd(start);
    if (from >= sizeBytes) {
      replicas.unsettled.clear();
      return completedFuture(true);
    }
    return step(from, Math.min(sizeBytes, runEnd) - from, _ -> {})
        .thenApply(
            bytes -> {
              if (replicas.changes == changes) {
                settledAtChanges = changes;
                settledUpTo = from + bytes;
                replicas.unsettled.remove(start, settledUpTo);
              }
              return bytes > 0;
            });
  }

  private CompletableFuture<Boolean> scrubStep(long sizeBytes) {
    long id = scrubId;
    long from = scrub.doneBytes();
    return step(from, sizeBytes - from, found -> scrub = id == scrubId ? scrub.with(found) : scrub)
        .thenApply(
            bytes -> {
              scrub = id == scrubId ? scrub.upTo(from + bytes) : scrub;
              return bytes > 0;
            });
  }

  /** Passes over a hole that all replicas have, or compares a chunk. Gives the bytes done. */
  private CompletableFuture<Long> step(
      long offset, long maxBytes, Consumer<ScrubResult.Finding> onFinding) {
    return askAll(() -> request(Op.PROBE, offset, Math.min(maxBytes, MAX_STEP_BYTES)))
        .thenCompose(
            probes -> {
              long holeBytes = probes.stream().mapToLong(ColumnRequest::holeBytes).min().orElse(0);
              if (holeBytes >= CopyBudget.CHUNK_BYTES) {
                return completedFuture(holeBytes / CopyBudget.CHUNK_BYTES * CopyBudget.CHUNK_BYTES);
              }
              int length = (int) Math.min(maxBytes, CopyBudget.CHUNK_BYTES);
              return compareChunk(offset, length, onFinding)
                  .thenApply(done -> done ? (long) length : 0);
            });
  }

  private CompletableFuture<Boolean> compareChunk(
      long offset, int length, Consumer<ScrubResult.Finding> onFinding) {
    return askAll(() -> request(Op.READ, offset, length).with(IoBuffers.allocate(length), 0))
        .thenCompose(
            reads -> {
              boolean answered =
                  reads.size() > 1
                      && reads.stream()
                          .allMatch(read -> read.isOk() || read.status == IoStatus.MEDIUM_ERROR);
              CompletableFuture<Boolean> done = completedFuture(answered);
              for (int at = 0; answered && at < length; at += Grains.BYTES) {
                int index = at;
                int bytes = Math.min(Grains.BYTES, length - at);
                if (!reads.stream()
                    .allMatch(
                        read ->
                            read.isOk()
                                && Grains.areEqual(
                                    read.data, reads.getFirst().data, index, bytes))) {
                  done =
                      done.thenCompose(
                          ok ->
                              ok
                                  ? compareLocked(offset + index, bytes, onFinding)
                                  : completedFuture(false));
                }
              }
              reads.forEach(read -> read.data.release());
              return done;
            });
  }

  private CompletableFuture<Boolean> compareLocked(
      long offset, int length, Consumer<ScrubResult.Finding> onFinding) {
    if (!mirror.mayCopy() || replicas.count(Replica::serves) < 2) {
      return completedFuture(false);
    }
    CompletableFuture<Boolean> done = new CompletableFuture<>();
    ColumnRequest read =
        request(Op.READ, offset, length)
            .then(ended -> done.complete(ended.isOk() || ended.status == IoStatus.MEDIUM_ERROR));
    mirror.locks.acquire(new Comparison(mirror, read, onFinding));
    return done;
  }

  private CompletableFuture<List<ColumnRequest>> askAll(Supplier<ColumnRequest> request) {
    return replicas.askEach(mirror.mayCopy() ? replicas.serving() : List.of(), request);
  }

  private static ColumnRequest request(Op op, long offset, long length) {
    return new ColumnRequest(ColumnRequest.Purpose.BACKGROUND, op, offset, length);
  }
}
