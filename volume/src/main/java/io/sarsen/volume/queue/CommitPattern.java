package io.sarsen.volume.queue;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.meter.Standing;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.storage.Pool;
import org.jspecify.annotations.Nullable;

/**
 * Saves a commit one of its two round trips to a node. A log is written and then flushed, again and
 * again. Once a disk has shown that pattern, its write is sent with FUA, and the flush that follows
 * finds nothing left to do. A wrong guess costs one flush, and ends the guessing.
 *
 * <p>A flush also covers what its host has written through a later owner of the disk. So it is
 * answered here only within that write's {@linkplain Pool#writeLeaseNs lease}.
 */
final class CommitPattern {
  private static final int COMMITS_TO_LEARN = 4;

  private final Pool pool;

  /** That of the last write which was given FUA, and so of its flush. */
  private final Standing standing = new Standing();

  private Contract contract;

  /** Counts the changes that have ended and may not be stable. An earlier owner's are the first. */
  private long changes = 1;

  private long flushedChanges;
  private int writesSinceFlush;
  private int commitsInARow;
  private @Nullable QueuedRequest guess;
  private long guessedAtNs;
  private boolean guessSucceeded;

  CommitPattern(Pool pool, Contract contract) {
    this.pool = pool;
    this.contract = contract;
  }

  /** Starts over. Whatever has changed the disk's layout may count on its next flush. */
  void reset(Contract latest) {
    contract = latest;
    commitsInARow = 0;
    changes++;
  }

  /** Notes a flush, and returns whether all that it asks for is stable already. */
  boolean isNeedless(IoRequest flush) {
    if (flush.payer != Payer.TENANT) {
      return false;
    }
    commitsInARow = writesSinceFlush == 1 ? Math.min(COMMITS_TO_LEARN, commitsInARow + 1) : 0;
    writesSinceFlush = 0;
    boolean needless =
        guessSucceeded
            && isLearnedAndClean()
            && System.nanoTime() - guessedAtNs < pool.writeLeaseNs();
    guessSucceeded = false;
    if (needless && flush.standing != null) {
      flush.standing.share(standing);
    }
    return needless;
  }

  /** Notes a request on its way to the pool, and gives it FUA if it looks like a commit. */
  void begin(QueuedRequest request) {
    request.changesBefore = changes;
    if (request.op != Op.WRITE || request.payer != Payer.TENANT || request.fua) {
      return;
    }
    writesSinceFlush = Math.min(2, writesSinceFlush + 1);
    if (writesSinceFlush == 1 && isLearnedAndClean() && mayGuess()) {
      request.fua = true;
      guess = request;
      guessSucceeded = false;
      guessedAtNs = System.nanoTime();
    }
  }

  void ended(QueuedRequest request, IoStatus status) {
    if (request.op == Op.FLUSH && status == IoStatus.OK) {
      flushedChanges = Math.max(flushedChanges, request.changesBefore);
    } else if (request.op != Op.READ && request.op != Op.PROBE) {
      changes += request.fua && status == IoStatus.OK ? 0 : 1;
    }
    if (request.equals(guess)) {
      guess = null;
      guessSucceeded = status == IoStatus.OK;
      standing.renewed().pieceBegan();
      standing.pieceEnded(request.entry);
    }
  }

  /** A write with FUA is promised only the latency of a flush. */
  private boolean mayGuess() {
    return pool.writeLeaseNs() > 0
        && !contract.deterministic()
        && pool.profile().flushLatencyNs(contract) <= contract.latencyNs();
  }

  private boolean isLearnedAndClean() {
    return commitsInARow == COMMITS_TO_LEARN && flushedChanges == changes;
  }
}
