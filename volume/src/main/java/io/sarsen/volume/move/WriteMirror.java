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
 * <p>Until it is {@linkplain #prepare prepared}, as in two-phase commit, a failure of the
 * destination only ends the move, and the source answers alone. From then on the catalog may name
 * either side at any moment, so a change is acknowledged only if both have it.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A side's futures carry failure as a status.
public final class WriteMirror {

  /** The longest that the destination may keep a write waiting. ESXi aborts a command after 5 s. */
  static final long WRITE_TIMEOUT_NS = 4_000_000_000L;

  private static final int MAX_DIRTY = 1024;

  /** A part of the column. */
  record Range(long offset, long length) {}

  final RangeLocks locks = new RangeLocks();

  /** Where a change failed on the source and may have reached the destination all the same. */
  final ArrayDeque<Range> dirty = new ArrayDeque<>();

  private final ColumnIo source;
  private final ColumnIo destination;
  private final EventLoop loop;
  private final Runnable onDirty;
  private final Set<Change> awaitingDestination = new LinkedHashSet<>();

  private volatile long copiedBytes;
  private volatile @Nullable String failure;
  private boolean prepared;
  private boolean switched;
  private boolean abandoned;

  WriteMirror(ColumnIo source, ColumnIo destination, EventLoop loop, Runnable onDirty) {
    this.source = source;
    this.destination = destination;
    this.loop = loop;
    this.onDirty = onDirty;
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
  boolean isActive() {
    return failure == null && !abandoned && !switched;
  }

  public boolean takes(Op op) {
    return switch (op) {
      case WRITE, UNMAP -> isMirroring();
      case FLUSH -> prepared;
      case READ, PROBE -> false;
    };
  }

  /** Carries out a sub-request that this {@link #takes}, at this offset in the column. */
  public void submit(SubRequest sub, long offset) {
    locks.acquire(offset, sub.length).thenAccept(lock -> new Change(sub, offset, lock).start());
  }

  void prepare() {
    prepared = true;
  }

  /** Allowed only while the catalog holds no READY report on which it could commit. */
  void restart() {
    prepared = false;
    copiedBytes = 0;
    releaseIfEnded();
  }

  void fail(String why) {
    if (isActive()) {
      failure = why;
      releaseIfEnded();
    }
  }

  void failAsSlow() {
    fail(
        "the destination kept a write waiting for %d s"
            .formatted(WRITE_TIMEOUT_NS / 1_000_000_000));
  }

  /**
   * The catalog has committed the move to the destination. Changes that are under way get its
   * answer.
   */
  void switchOver() {
    switched = true;
  }

  /** The catalog has ended the move, and names the source. */
  void abandon() {
    abandoned = true;
    prepared = false;
    releaseIfEnded();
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
    return prepared || isActive();
  }

  private void releaseIfEnded() {
    if (!isMirroring()) {
      locks.releaseAll();
      List.copyOf(awaitingDestination).forEach(Change::answer);
    }
  }

  private void markDirty(Range range, IoStatus status) {
    if (prepared || dirty.size() == MAX_DIRTY) {
      fail("the source " + describe(status));
    } else {
      dirty.add(range);
      onDirty.run();
    }
  }

  /** One write, unmap or flush, on its way to one side or both. */
  private final class Change {
    private final SubRequest sub;
    private final long offset;
    private final RangeLocks.Lock lock;

    private long mirroredBytes;
    private IoStatus onSource = IoStatus.OK;
    private @Nullable IoStatus onDestination = IoStatus.OK;
    private @Nullable Future<?> timer;

    Change(SubRequest sub, long offset, RangeLocks.Lock lock) {
      this.sub = sub;
      this.offset = offset;
      this.lock = lock;
    }

    void start() {
      // What lies ahead of the copy is left to it, which may then erase there without a lock.
      mirroredBytes = isMirroring() ? Math.clamp(copiedBytes - offset, 0, sub.length) : 0;
      if (mirroredBytes > 0 || sub.op == Op.FLUSH) {
        onDestination = null;
        destination
            .submit(sub.op, offset, mirroredBytes, sub.data, sub.dataIndex, sub.fua)
            .thenAccept(found -> destinationDone(found.status()));
      }
      source
          .submit(sub.op, offset, sub.length, sub.data, sub.dataIndex, sub.fua)
          .thenAccept(found -> sourceDone(found.status()));
    }

    private void sourceDone(IoStatus status) {
      onSource = status;
      if (status != IoStatus.OK && mirroredBytes > 0) {
        markDirty(new Range(offset, mirroredBytes), status);
      }
      if (onDestination == null && isMirroring()) {
        awaitingDestination.add(this);
        timer = loop.schedule(WriteMirror.this::failAsSlow, WRITE_TIMEOUT_NS, TimeUnit.NANOSECONDS);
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
      sub.finishDiverted(outcome());
    }

    private IoStatus outcome() {
      if (switched && onDestination != null) {
        return onDestination;
      }
      // The initiator tries again, by when the catalog has settled on one side.
      boolean onOneSide = prepared && onSource == IoStatus.OK && onDestination != IoStatus.OK;
      return onOneSide ? IoStatus.UNAVAILABLE : onSource;
    }
  }
}
