package io.sarsen.volume.mirror;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import java.util.BitSet;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Copies one chunk, or passes over one hole. It takes no lock, so that it delays no write. What a
 * write has touched meanwhile may have been overwritten with older data, and is copied again, at
 * last under a lock. The target is stale, so nothing relies on it until then.
 */
final class RebuildStep {
  private static final int ROUNDS_WITHOUT_LOCK = 3;
  private static final int GRAINS_IN_CHUNK = CopyBudget.CHUNK_BYTES / Grains.BYTES;

  final long offset;
  final long length;
  private final Rebuild rebuild;
  private final Mirror mirror;
  private BitSet touched = new BitSet();

  RebuildStep(Rebuild rebuild, long offset, long length) {
    this.rebuild = rebuild;
    this.offset = offset;
    this.length = length;
    mirror = rebuild.mirror;
  }

  void touch(long from, long bytes) {
    long start = Math.max(offset, from) - offset;
    long end = Math.min(offset + length, from + bytes) - offset;
    if (start < end) {
      touched.set((int) (start / Grains.BYTES), (int) Math.ceilDiv(end, Grains.BYTES));
    }
  }

  /** Only what an earlier copy has reached is worth comparing first. */
  CompletableFuture<IoStatus> run(boolean hole) {
    CompletableFuture<IoStatus> first =
        hole ? unmapHole() : copy(offset, (int) length, offset < rebuild.target.syncedBytes, false);
    return andThen(first, () -> repeat(1));
  }

  /** The hole was found before this step watched for writes, so it is probed again. */
  private CompletableFuture<IoStatus> unmapHole() {
    return rebuild
        .probeSources(offset, length)
        .thenCompose(
            found -> {
              long holeBytes = found.holeBytes() / CopyBudget.CHUNK_BYTES * CopyBudget.CHUNK_BYTES;
              if (!rebuild.isAbandoned()) {
                rebuild.target.dirty.add(offset + holeBytes, length - holeBytes);
              }
              return holeBytes == 0
                  ? completedFuture(found.status)
                  : onTarget(rebuild.request(Op.UNMAP, offset, holeBytes));
            });
  }

  private CompletableFuture<IoStatus> repeat(int round) {
    BitSet grains = touched;
    if (grains.isEmpty()) {
      return completedFuture(IoStatus.OK);
    }
    touched = new BitSet();
    mirror.forEachChange(this::touch);
    boolean locked = round >= ROUNDS_WITHOUT_LOCK;
    CompletableFuture<IoStatus> done = completedFuture(IoStatus.OK);
    for (int first = grains.nextSetBit(0); first >= 0; ) {
      int end = Math.min(grains.nextClearBit(first), first + GRAINS_IN_CHUNK);
      long at = offset + (long) first * Grains.BYTES;
      int bytes = (end - first) * Grains.BYTES;
      done = andThen(done, () -> locked ? copyLocked(at, bytes) : copy(at, bytes, false, false));
      first = grains.nextSetBit(end);
    }
    return locked ? done : andThen(done, () -> repeat(round + 1));
  }

  private CompletableFuture<IoStatus> copyLocked(long at, int bytes) {
    CompletableFuture<IoStatus> done = new CompletableFuture<>();
    mirror.locks.acquire(
        new Operation(mirror, at, bytes, false) {
          private boolean started;
          private long changes;

          /**
           * A source or target that falls silent must not keep the range from the disk's writes.
           */
          @Override
          @SuppressWarnings("FutureReturnValueIgnored") // It carries failure as a status.
          void advance() {
            if (!started) {
              started = true;
              changes = mirror.replicas.changes;
              Steps.run(() -> copy(at, bytes, false, true), IoStatus.UNAVAILABLE)
                  .thenAccept(this::end);
            } else if (changes != mirror.replicas.changes) {
              if (!rebuild.isAbandoned()) {
                mirror.replicas.detach(rebuild.target, null);
              }
              end(IoStatus.UNAVAILABLE);
            }
          }

          private void end(IoStatus status) {
            mirror.locks.release(this);
            done.complete(status);
          }
        });
    return done;
  }

  private CompletableFuture<IoStatus> copy(long at, int bytes, boolean compare, boolean locked) {
    ColumnRequest old = rebuild.request(Op.READ, at, bytes);
    CompletableFuture<IoStatus> oldRead =
        compare ? onTarget(old.with(IoBuffers.allocate(bytes), 0)) : completedFuture(IoStatus.OK);
    return readSources(at, bytes, locked)
        .thenCombine(oldRead, (read, _) -> read)
        .thenCompose(
            read -> {
              CompletableFuture<IoStatus> written =
                  read.isOk() ? write(read, old) : completedFuture(read.status);
              read.data.release();
              old.data.release();
              return written;
            });
  }

  /** Reads every replica in sync, gives the first that can be read, and notes where they differ. */
  private CompletableFuture<ColumnRequest> readSources(long at, int bytes, boolean locked) {
    if (rebuild.isAbandoned()) {
      ColumnRequest none = rebuild.request(Op.READ, at, bytes);
      none.status = IoStatus.UNAVAILABLE;
      return completedFuture(none);
    }
    return rebuild
        .askSources(() -> rebuild.request(Op.READ, at, bytes).with(IoBuffers.allocate(bytes), 0))
        .thenApply(
            reads -> {
              ColumnRequest chosen =
                  reads.stream()
                      .filter(read -> !read.isOk() && read.status != IoStatus.MEDIUM_ERROR)
                      .findFirst()
                      .or(() -> reads.stream().filter(ColumnRequest::isOk).findFirst())
                      .orElse(reads.getFirst());
              for (ColumnRequest other : reads) {
                if (chosen.isOk() && !other.equals(chosen)) {
                  compareSources(chosen, other, locked);
                }
                if (!other.equals(chosen)) {
                  other.data.release();
                }
              }
              return chosen;
            });
  }

  /** What a write has touched may differ for that reason, and is compared in the next round. */
  private void compareSources(ColumnRequest chosen, ColumnRequest other, boolean locked) {
    if (!other.isOk()) {
      mirror.comparer.repair(other.offset, other.length);
      return;
    }
    for (int at = 0; at < chosen.length; at += Grains.BYTES) {
      if ((locked || !touched.get((int) ((chosen.offset + at - offset) / Grains.BYTES)))
          && !Grains.areEqual(chosen.data, other.data, at, Grains.BYTES)) {
        rebuild.target.dispute(chosen.offset + at, Grains.BYTES);
      }
    }
  }

  /** Writes each run of grains that differs, or unmaps it if it is all zeros. */
  private CompletableFuture<IoStatus> write(ColumnRequest read, ColumnRequest old) {
    CompletableFuture<IoStatus> all = completedFuture(IoStatus.OK);
    int from = 0;
    Op run = change(read, old, 0);
    for (int at = Grains.BYTES; at <= read.length; at += Grains.BYTES) {
      Op next = at < read.length ? change(read, old, at) : null;
      if (next != run) {
        if (run != null) {
          ColumnRequest change = rebuild.request(run, read.offset + from, at - from);
          all =
              all.thenCombine(
                  onTarget(run == Op.WRITE ? change.with(read.data, from) : change),
                  (one, other) -> one == IoStatus.OK ? other : one);
        }
        from = at;
        run = next;
      }
    }
    return all;
  }

  private static @Nullable Op change(ColumnRequest read, ColumnRequest old, int at) {
    if (old.isOk() && Grains.areEqual(read.data, old.data, at, Grains.BYTES)) {
      return null;
    }
    return Grains.isZero(read.data, at, Grains.BYTES) ? Op.UNMAP : Op.WRITE;
  }

  private CompletableFuture<IoStatus> onTarget(ColumnRequest request) {
    return rebuild.isAbandoned()
        ? completedFuture(IoStatus.UNAVAILABLE)
        : mirror.replicas.ask(rebuild.target, request).thenApply(done -> done.status);
  }

  private static CompletableFuture<IoStatus> andThen(
      CompletableFuture<IoStatus> first, Supplier<CompletableFuture<IoStatus>> second) {
    return first.thenCompose(
        status -> status == IoStatus.OK ? second.get() : completedFuture(status));
  }
}
