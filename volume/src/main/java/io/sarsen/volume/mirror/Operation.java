package io.sarsen.volume.mirror;

import io.sarsen.scheduler.meter.RequestTiming;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Part;
import io.sarsen.storage.Payer;
import io.sarsen.storage.RangeLock;
import io.sarsen.volume.steps.Superseded;
import org.jspecify.annotations.Nullable;

/**
 * A mirror's work on one request. Two that overlap take turns in order of arrival, unless both only
 * read. So all replicas see writes in one order, and no read sees one half done.
 *
 * <p>What it sends to replicas are requests of their own and not its parts, since it does not wait
 * for a replica that has been detached.
 */
abstract class Operation extends Part {
  final Mirror mirror;
  final ReplicaSet replicas;

  /** Whether it may change data. */
  boolean exclusive;

  long grantedNs;

  /**
   * The request to a replica whose timing stands for this one's. Null if it is not to be measured.
   */
  @Nullable IoRequest measured;

  private final RangeLock<Operation>.Claim rangeClaim;
  private final Runnable advance = this::advance;
  private final Superseded superseded = new Superseded(this);

  private boolean over;

  Operation(Mirror mirror) {
    this.mirror = mirror;
    replicas = mirror.replicas;
    rangeClaim = mirror.lock.newClaim(this, this::granted);
  }

  /**
   * Goes as far as it can. It is called once it has its range, and again whenever much has changed.
   */
  abstract void advance();

  /** Clears up when it has ended, for whatever reason, before its range passes on. */
  void conclude(IoStatus status) {}

  /** Locks so many bytes from its offset, and advances as soon as it has them. */
  final void begin(long lockedBytes, boolean changesData) {
    exclusive = changesData;
    over = false;
    measured = null;
    grantedNs = sentNs;
    join();
    rangeClaim.acquire(offset, lockedBytes, exclusive ? RangeLock.EXCLUSIVE : RangeLock.SHARED);
    resume();
  }

  /** Advances, unless it has ended or still waits for its range. */
  final void resume() {
    if (!over && rangeClaim.isGranted()) {
      guard(advance);
    }
  }

  final boolean isOver() {
    return over;
  }

  final void end(IoStatus status) {
    over = true;
    complete(status);
  }

  /** Gives up its range and does no more. It ends with the parts that it has by then. */
  final void stepAside() {
    over = true;
    rangeClaim.release();
  }

  @Override
  protected final IoStatus ended(IoStatus status) {
    over = true;
    try {
      conclude(status);
      measure();
    } finally {
      rangeClaim.release();
      superseded.answer(status);
    }
    return status;
  }

  private void granted() {
    Operation next = rangeClaim.successor();
    if (next != null && next.superseded.takeOver(superseded)) {
      stepAside();
      return;
    }
    grantedNs = mirror.timers.nowNs();
    resume();
  }

  /** Records its delay as the disk saw it: that of one replica, and its own wait before that. */
  private void measure() {
    RequestTiming seen = measured == null ? null : measured.timing;
    if (measured != null
        && seen != null
        && seen.costNs > 0
        && !payer.usesSpareCapacity()
        && tenant == 0) {
      seen.arrivalNs -= measured.sentNs - sentNs;
      seen.startNs -= measured.sentNs - grantedNs;
      // Level 1 saw only the last extent.
      seen.bytes = length;
      seen.portion = payer == Payer.METADATA ? 0 : portion;
      mirror.meter.record(seen, mirror.timers.nowNs());
      if (timing != null) {
        timing.copyFrom(seen);
      }
    }
  }
}
