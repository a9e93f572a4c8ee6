package io.sarsen.volume.queue;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;

/**
 * Saves a commit one of its two round trips to a node. A log is written and then flushed, again and
 * again. Once a disk has shown that pattern, its write is sent with FUA, and the flush that follows
 * finds nothing left to do. A wrong guess costs one flush, and ends the guessing.
 */
final class CommitPattern {
  static final int COMMITS_TO_LEARN = 4;

  /** Counts the changes that have ended and may not be stable. An earlier owner's are the first. */
  private long changes = 1;

  private long flushedChanges;
  private int writesSinceFlush;
  private int commitsInARow;
  private boolean applies;

  /** Starts over. Whatever has changed the disk's layout may count on its next flush. */
  void reset(boolean mayGuess) {
    applies = mayGuess;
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
    return isLearnedAndClean();
  }

  /** Notes a request on its way to the pool, and gives it FUA if it looks like a commit. */
  void begin(QueuedRequest request) {
    request.changesBefore = changes;
    if (applies && request.op == Op.WRITE && request.payer == Payer.TENANT && !request.fua) {
      writesSinceFlush = Math.min(2, writesSinceFlush + 1);
      request.fua = writesSinceFlush == 1 && isLearnedAndClean();
    }
  }

  void ended(QueuedRequest request, IoStatus status) {
    if (request.op == Op.FLUSH && status == IoStatus.OK) {
      flushedChanges = Math.max(flushedChanges, request.changesBefore);
    } else if (request.op != Op.READ && request.op != Op.PROBE) {
      changes += request.fua && status == IoStatus.OK ? 0 : 1;
    }
  }

  private boolean isLearnedAndClean() {
    return commitsInARow == COMMITS_TO_LEARN && flushedChanges == changes;
  }
}
