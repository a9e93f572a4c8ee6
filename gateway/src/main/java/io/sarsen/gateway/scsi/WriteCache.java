package io.sarsen.gateway.scsi;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.IoFailure;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * Keeps track of a unit's unflushed writes, and flushes them in the background. While there may be
 * any, its <em>dirty flag</em> is set in its store, so that a loss of power is noticed. Until the
 * dirty flag and the writing host are stored, writes go through to the medium.
 */
final class WriteCache {

  private static final long TICK_MS = 500;

  /** Writes are flushed after a whole tick with no other, and after this many at the latest. */
  private static final int MAX_UNFLUSHED_TICKS = 60;

  private static final int IDLE_TICKS_TO_CLEAR = 4;

  /** Each change of the dirty flag flushes the catalog's device. */
  private static final long CLEAR_INTERVAL_NS = TimeUnit.MINUTES.toNanos(1);

  private final LogicalUnit unit;
  private final String boot;
  private final Runnable tick = this::tick;

  private boolean flagWanted;
  private boolean flagStored;
  private long clearedAtNs = System.nanoTime() - CLEAR_INTERVAL_NS;

  /** Cached writes: those under way, and counts of those that have ended and been flushed. */
  private int underWay;

  private long written;
  private long flushed;

  /** The value of {@link #written} after the last write that succeeded. */
  private long lastSucceeded;

  /** Whether another gateway may have had the disk before, and left writes unflushed. */
  private boolean inherited;

  private long writtenAtTick;
  private int idleTicks;
  private int unflushedTicks;
  private boolean ticking;
  private boolean flushing;
  private boolean closed;

  WriteCache(LogicalUnit unit, StoredState stored) {
    this.unit = unit;
    boot = stored.store().boot();
    flagStored = !boot.isEmpty() && boot.equals(stored.attachments().unflushedInBoot());
    flagWanted = flagStored;
    // A process that was killed has left its writes in the devices' caches.
    written = flagStored ? 1 : 0;
    lastSucceeded = written;
    inherited = boot.isEmpty() && !stored.attachments().hosts().isEmpty();
  }

  /** Returns the dirty flag as it is stored: the id of this boot, or an empty string. */
  String dirtyFlag() {
    return flagWanted ? boot : "";
  }

  void stored(String flag) {
    flagStored = flagWanted && flag.equals(boot);
  }

  void setDirtyFlag() {
    if (!flagWanted && !boot.isEmpty()) {
      flagWanted = true;
      unit.storeSoon();
    }
    keepTicking();
  }

  /** Returns whether a write may stay in the cache. If so, {@link #writeEnded} must follow. */
  boolean tryCache(boolean hostStored) {
    if (!(flagStored && hostStored) && !boot.isEmpty()) {
      idleTicks = 0;
      setDirtyFlag();
      return false;
    }
    underWay++;
    return true;
  }

  void writeEnded(boolean succeeded) {
    underWay--;
    written++;
    lastSucceeded = succeeded ? written : lastSucceeded;
    keepTicking();
  }

  /** Gives the unflushed writes up for lost, and returns whether there may have been any. */
  boolean abandonUnflushed() {
    boolean any = lastSucceeded > flushed || (inherited && !unit.writeThrough());
    lastSucceeded = 0;
    inherited = false;
    return any;
  }

  /** Flushes, and clears the dirty flag if that succeeds. No write may be under way. */
  CompletableFuture<?> close() {
    closed = true;
    CompletableFuture<?> done =
        flagWanted && flushed != written ? flush() : CompletableFuture.completedFuture(null);
    return done.thenRun(() -> flagWanted &= flushed != written);
  }

  CompletableFuture<?> flush() {
    long covered = written;
    flushing = true;
    return new Call(Op.FLUSH, 0, 0)
        .sendTo(unit.volume, Payer.BACKGROUND)
        .handle(
            (done, thrown) -> {
              flushing = false;
              // No host hears of this failure, and a restart would forget it.
              if (IoFailure.statusOf(thrown) == IoStatus.FAILED && lastSucceeded > flushed) {
                var _ = unit.fenceIfUnflushed();
              }
              flushed = done != null ? Math.max(flushed, covered) : flushed;
              return done;
            });
  }

  /**
   * Sets the timer, if there is something to flush or a flag to clear. An idle unit has no timer.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // It is never cancelled.
  void keepTicking() {
    if (!ticking && !closed && (flushed != written || (flagWanted && !unit.staysDirty()))) {
      ticking = true;
      unit.loop().schedule(tick, TICK_MS, TimeUnit.MILLISECONDS);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A later tick sees the outcome.
  private void tick() {
    ticking = false;
    if (closed) {
      return;
    }
    idleTicks = underWay > 0 || written != writtenAtTick ? 0 : idleTicks + 1;
    writtenAtTick = written;
    if (flushed == written) {
      unflushedTicks = 0;
      clearFlagIfIdle();
    } else if (!flushing && (idleTicks > 0 || ++unflushedTicks >= MAX_UNFLUSHED_TICKS)) {
      unflushedTicks = 0;
      flush();
    }
    keepTicking();
  }

  private void clearFlagIfIdle() {
    long nowNs = System.nanoTime();
    if (flagWanted
        && idleTicks >= IDLE_TICKS_TO_CLEAR
        && nowNs - clearedAtNs >= CLEAR_INTERVAL_NS
        && !unit.staysDirty()) {
      flagWanted = false;
      flagStored = false;
      clearedAtNs = nowNs;
      unit.storeSoon();
    }
  }
}
