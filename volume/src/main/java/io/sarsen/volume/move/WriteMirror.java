package io.sarsen.volume.move;

import io.netty.channel.EventLoop;
import io.netty.util.concurrent.Future;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.queue.SubRequest;
import java.util.ArrayDeque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Repeats on the destination each change to the part of a column that has been copied. It belongs
 * to the disk's loop.
 *
 * <p>Until it has {@linkplain #promise promised}, a failure of the destination only ends the move,
 * and the source answers alone. From then on the catalog may name either side at any moment, so a
 * change is acknowledged only if both have it.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A side's futures carry failure as a status.
public final class WriteMirror {

  /** The longest that the destination may keep a write waiting. ESXi aborts a command after 5 s. */
  static final long PATIENCE_NS = 4_000_000_000L;

  private static final int MAX_DOUBTFUL = 1024;

  /** A part of the column. */
  record Range(long offset, long length) {}

  final RangeLocks locks = new RangeLocks();

  /** Where a change failed on the source and may have reached the destination all the same. */
  final ArrayDeque<Range> doubtful = new ArrayDeque<>();

  private final ColumnIo source;
  private final ColumnIo destination;
  private final EventLoop loop;
  private final Runnable onDoubt;
  private final Set<Change> awaitingDestination = new LinkedHashSet<>();

  private volatile long copiedBytes;
  private volatile @Nullable String failure;
  private boolean promised;
  private boolean switched;
  private boolean abandoned;

  WriteMirror(ColumnIo source, ColumnIo destination, EventLoop loop, Runnable onDoubt) {
    this.source = source;
    this.destination = destination;
    this.loop = loop;
    this.onDoubt = onDoubt;
  }

  long copiedBytes() {
    return copiedBytes;
  }

  /** The caller holds the lock of whatever this adds, or knows that no request is under way. */
  void copiedUpTo(long offset) {
    copiedBytes = offset;
  }

  @Nullable String failure() {
    return failure;
  }

  /** Whether the move can still be committed, and has not been. */
  boolean isSound() {
    return failure == null && !abandoned && !switched;
  }

  public boolean takes(Op op) {
    return switch (op) {
      case WRITE, UNMAP -> isMirroring();
      case FLUSH -> promised;
      case READ, PROBE -> false;
    };
  }

  /** Carries out a piece that this {@link #takes}, at this offset in the column. */
  public void submit(SubRequest piece, long offset) {
    locks.acquire(offset, piece.length).thenAccept(lock -> new Change(piece, offset, lock).start());
  }

  void promise() {
    promised = true;
  }

  /** Only for when the catalog has had no word that it could still commit on. */
  void startOver() {
    promised = false;
    copiedBytes = 0;
    letGoIfOver();
  }

  void fail(String why) {
    if (isSound()) {
      failure = why;
      letGoIfOver();
    }
  }

  /** Fails the move unless the timer is cancelled in time. */
  Future<?> impatience() {
    return loop.schedule(this::failAsSlow, PATIENCE_NS, TimeUnit.NANOSECONDS);
  }

  void failAsSlow() {
    fail("the destination kept a write waiting for %d s".formatted(PATIENCE_NS / 1_000_000_000));
  }

  /** The catalog names the destination. Changes that are under way get its answer. */
  void switchOver() {
    switched = true;
  }

  /** The catalog has ended the move, and names the source. */
  void abandon() {
    abandoned = true;
    promised = false;
    letGoIfOver();
  }

  static String describe(IoStatus status) {
    return switch (status) {
      case NO_SPACE -> "is full";
      case MEDIUM_ERROR -> "had a medium error";
      case UNAVAILABLE -> "does not answer";
      case FAILED, OK -> "has failed";
    };
  }

  private boolean isMirroring() {
    return promised || isSound();
  }

  private void letGoIfOver() {
    if (!isMirroring()) {
      locks.releaseAll();
      List.copyOf(awaitingDestination).forEach(Change::answer);
    }
  }

  private void doubt(Range range, IoStatus status) {
    if (promised || doubtful.size() == MAX_DOUBTFUL) {
      fail("the source " + describe(status));
    } else {
      doubtful.add(range);
      onDoubt.run();
    }
  }

  /** One write, unmap or flush, on its way to one side or both. */
  private final class Change {
    private final SubRequest piece;
    private final long offset;
    private final RangeLocks.Lock lock;

    private long mirroredBytes;
    private IoStatus onSource = IoStatus.OK;
    private @Nullable IoStatus onDestination = IoStatus.OK;
    private @Nullable Future<?> timer;

    Change(SubRequest piece, long offset, RangeLocks.Lock lock) {
      this.piece = piece;
      this.offset = offset;
      this.lock = lock;
    }

    void start() {
      // What lies ahead of the copy is left to it, which may then erase there without a lock.
      mirroredBytes = isMirroring() ? Math.clamp(copiedBytes - offset, 0, piece.length) : 0;
      if (mirroredBytes > 0 || piece.op == Op.FLUSH) {
        onDestination = null;
        destination
            .submit(piece.op, offset, mirroredBytes, piece.data, piece.dataIndex, piece.fua)
            .thenAccept(found -> destinationDone(found.status()));
      }
      source
          .submit(piece.op, offset, piece.length, piece.data, piece.dataIndex, piece.fua)
          .thenAccept(found -> sourceDone(found.status()));
    }

    private void sourceDone(IoStatus status) {
      onSource = status;
      if (status != IoStatus.OK && mirroredBytes > 0) {
        doubt(new Range(offset, mirroredBytes), status);
      }
      if (onDestination == null && isMirroring()) {
        awaitingDestination.add(this);
        timer = impatience();
      } else {
        answer();
      }
    }

    private void destinationDone(IoStatus status) {
      onDestination = status;
      if (status != IoStatus.OK) {
        fail("the destination " + describe(status));
      }
      if (awaitingDestination.contains(this)) {
        answer();
      }
    }

    private void answer() {
      awaitingDestination.remove(this);
      if (timer != null) {
        timer.cancel(false);
      }
      locks.release(lock);
      piece.finishDiverted(outcome());
    }

    private IoStatus outcome() {
      if (switched && onDestination != null) {
        return onDestination;
      }
      // The initiator tries again, by when the catalog has settled on one side.
      boolean onOneSide = promised && onSource == IoStatus.OK && onDestination != IoStatus.OK;
      return onOneSide ? IoStatus.UNAVAILABLE : onSource;
    }
  }
}
