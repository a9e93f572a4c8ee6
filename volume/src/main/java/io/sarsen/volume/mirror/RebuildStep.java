package io.sarsen.volume.mirror;

import io.sarsen.domain.disk.ChecksumSizes;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.Integrity;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Layer;
import io.sarsen.storage.Pool;
import io.sarsen.volume.memory.CopyBudget;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Copies one chunk, or passes over one hole. It takes no lock, so that it delays no write. What a
 * write has touched meanwhile may have been overwritten with older data, and is copied again, at
 * last under a lock. The target is stale, so nothing relies on it until then.
 */
final class RebuildStep {
  private static final int ROUNDS_WITHOUT_LOCK = 3;
  private static final int BLOCK = ChecksumSizes.BLOCK_BYTES;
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

  /** Carries the step out. It compares before it writes only where an earlier copy has reached. */
  CompletableFuture<?> run(boolean hole) {
    return (hole
            ? unmapHole()
            : copy(offset, (int) length, offset < rebuild.target.syncedBytes, false))
        .thenCompose(_ -> repeat(1));
  }

  /**
   * Unmaps what a new probe finds to be a hole. The first probe came before this step watched for
   * writes.
   */
  private CompletableFuture<?> unmapHole() {
    return rebuild
        .probeSources(offset, length)
        .thenCompose(
            found -> {
              long holeBytes = found.holeBytes() / CopyBudget.CHUNK_BYTES * CopyBudget.CHUNK_BYTES;
              if (!rebuild.isAbandoned()) {
                rebuild.target.dirty.add(offset + holeBytes, length - holeBytes);
              }
              return holeBytes == 0
                  ? found.result()
                  : onTarget(new Call(Op.UNMAP, offset, holeBytes));
            });
  }

  /** Copies again what writes have touched, until none has. */
  private CompletableFuture<?> repeat(int round) {
    BitSet grains = touched;
    if (grains.isEmpty()) {
      return Futures.DONE;
    }
    touched = new BitSet();
    mirror.forEachChange(this::touch);
    boolean locked = round >= ROUNDS_WITHOUT_LOCK;
    CompletableFuture<?> done = Futures.DONE;
    for (int first = grains.nextSetBit(0); first >= 0; ) {
      int end = Math.min(grains.nextClearBit(first), first + GRAINS_IN_CHUNK);
      long at = offset + (long) first * Grains.BYTES;
      int bytes = (end - first) * Grains.BYTES;
      done =
          locked
              ? done.thenCompose(_ -> copyLocked(at, bytes))
              : done.thenCompose(_ -> copy(at, bytes, false, false));
      first = grains.nextSetBit(end);
    }
    return locked ? done : done.thenCompose(_ -> repeat(round + 1));
  }

  private CompletableFuture<?> copyLocked(long at, int bytes) {
    return new Call(Op.READ, at, bytes)
        .sendTo(Layer.of(mirror.timers, new LockedCopy()::begin), rebuild.payer());
  }

  private CompletableFuture<?> copy(long at, int bytes, boolean compare, boolean locked) {
    if (rebuild.isAbandoned()) {
      return IoFailure.of(IoStatus.UNAVAILABLE);
    }
    Call old = compare ? Call.read(at, bytes) : new Call(Op.READ, at, bytes);
    CompletableFuture<?> oldRead =
        Futures.unless(!compare, () -> onTarget(old)).exceptionally(_ -> null);
    return mirror
        .replicas
        .readEach(
            rebuild.sources(),
            rebuild.payer(),
            () -> Call.read(at, bytes),
            reads -> {
              Call chosen = choose(reads, locked);
              return Futures.then(
                  oldRead,
                  _ ->
                      isDamaged(reads)
                          ? copyAroundDamage(at, bytes, reads)
                          : Futures.then(chosen.result(), _ -> write(chosen, old)));
            })
        .whenComplete((_, _) -> old.data.release());
  }

  /**
   * Returns the first read that has succeeded, unless a source did not answer, and notes where the
   * others differ.
   */
  private Call choose(List<Call> reads, boolean locked) {
    Call chosen =
        reads.stream()
            .filter(read -> !Verdict.isEvidence(read))
            .findFirst()
            .or(() -> reads.stream().filter(Verdict::isSound).findFirst())
            .or(() -> reads.stream().filter(Call::isOk).findFirst())
            .orElse(reads.getFirst());
    for (Call other : reads) {
      if (chosen.isOk() && !other.equals(chosen)) {
        compareSources(chosen, other, locked);
      }
    }
    return chosen;
  }

  /**
   * Disputes the grains in which two sources differ. What a write has touched is left to the next
   * round.
   */
  private void compareSources(Call chosen, Call other, boolean locked) {
    if (!other.isOk() || (Verdict.isSound(chosen) && !Verdict.isSound(other))) {
      mirror.comparer.repair(other.offset, other.length);
      return;
    }
    int bytes = (int) Math.min(Grains.BYTES, chosen.length);
    for (int at = 0; at < chosen.length; at += Grains.BYTES) {
      if ((locked || !touched.get((int) ((chosen.offset + at - offset) / Grains.BYTES)))
          && !Grains.areEqual(chosen.data, other.data, at, bytes)) {
        rebuild.target.dispute(chosen.offset + at, bytes);
      }
    }
  }

  /** Returns whether no source could read a range, and checksums are the reason for that. */
  private static boolean isDamaged(List<Call> reads) {
    return reads.stream().allMatch(read -> read.status() == IoStatus.MEDIUM_ERROR)
        && reads.stream().anyMatch(read -> read.integrity == Integrity.DAMAGED);
  }

  /**
   * Copies each half of such a range by itself. A block that is damaged on every source becomes
   * unreadable on the target too, but for the sectors that have been written since.
   */
  private CompletableFuture<?> copyAroundDamage(long at, int bytes, List<Call> reads) {
    if (bytes <= BLOCK && !reads.stream().allMatch(read -> read.integrity == Integrity.DAMAGED)) {
      return IoFailure.of(IoStatus.MEDIUM_ERROR);
    }
    if (bytes != BLOCK) {
      return Futures.unless(bytes == Pool.SECTOR_BYTES, () -> copyHalves(at, bytes));
    }
    // A target that has been in sync may have the only good copy of the block.
    Call own = Call.read(at, BLOCK);
    return Futures.after(
        onTarget(own),
        (_, thrown) -> {
          boolean good =
              thrown == null
                  && rebuild.sources().stream()
                      .flatMap(source -> source.checksums().stream())
                      .anyMatch(checksums -> checksums.isLostData(at, own.data));
          own.data.release();
          Call poison = new Call(Op.UNMAP, at, BLOCK);
          poison.poison = true;
          return Futures.unless(
              good, () -> Futures.then(onTarget(poison), _ -> copyHalves(at, BLOCK)));
        });
  }

  private CompletableFuture<?> copyHalves(long at, int bytes) {
    int first = Integer.highestOneBit(bytes - 1);
    return Futures.then(
        copy(at, first, false, false), _ -> copy(at + first, bytes - first, false, false));
  }

  /** Writes each run of grains that differs, or unmaps it if it is all zeros. */
  private CompletableFuture<?> write(Call read, Call old) {
    if (read.length < Grains.BYTES) {
      return onTarget(new Call(Op.WRITE, read.offset, read.length).with(read.data, 0));
    }
    List<CompletableFuture<?>> changes = new ArrayList<>();
    int from = 0;
    Op run = change(read, old, 0);
    for (int at = Grains.BYTES; at <= read.length; at += Grains.BYTES) {
      Op next = at < read.length ? change(read, old, at) : null;
      if (next != run) {
        if (run != null) {
          Call change = new Call(run, read.offset + from, at - from);
          changes.add(onTarget(run == Op.WRITE ? change.with(read.data, from) : change));
        }
        from = at;
        run = next;
      }
    }
    return Futures.all(changes);
  }

  private static @Nullable Op change(Call read, Call old, int at) {
    if (old.isOk() && Grains.areEqual(read.data, old.data, at, Grains.BYTES)) {
      return null;
    }
    return Grains.isZero(read.data, at, Grains.BYTES) ? Op.UNMAP : Op.WRITE;
  }

  private CompletableFuture<Call> onTarget(Call call) {
    return rebuild.isAbandoned()
        ? IoFailure.of(IoStatus.UNAVAILABLE)
        : call.sendTo(rebuild.target.data, rebuild.payer());
  }

  /** Copies a range while no write can touch it. */
  private final class LockedCopy extends Operation {
    private boolean started;
    private long changes;

    LockedCopy() {
      super(RebuildStep.this.mirror);
    }

    void begin(IoRequest range) {
      cover(range);
      begin(length, false);
    }

    /**
     * Gives up when the replicas change: a source or target that falls silent must not keep the
     * range from writes.
     */
    @Override
    void advance() {
      if (!started) {
        started = true;
        changes = replicas.changes;
        Futures.onEnd(
            Futures.attempt(() -> copy(offset, (int) length, false, true)),
            IoStatus.UNAVAILABLE,
            this::end);
      } else if (changes != replicas.changes) {
        if (!rebuild.isAbandoned()) {
          replicas.detach(rebuild.target, null);
        }
        end(IoStatus.UNAVAILABLE);
      }
    }
  }
}
