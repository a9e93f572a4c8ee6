package io.sarsen.volume.mirror;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A write, unmap or flush. It succeeds once every replica that the catalog requires has it. */
final class MirrorWrite extends Operation {
  /** The first {@link #used} of them belong to this request, one for each replica. */
  private final List<Attempt> attempts = new ArrayList<>(2);

  private int used;
  private boolean isRepair;
  private boolean intentSet;
  private boolean started;
  private boolean followedFlush;

  MirrorWrite(Mirror mirror) {
    super(mirror);
  }

  /**
   * Starts it. A repair takes no lock, since its {@link Comparison} holds the range, and is not
   * measured.
   */
  void begin(boolean repair) {
    used = 0;
    isRepair = repair;
    intentSet = false;
    started = false;
    followedFlush = false;
    begin(repair ? 0 : length, op != Op.FLUSH);
  }

  @Override
  void advance() {
    if (!started && !start()) {
      return;
    }
    IoStatus outcome = IoStatus.OK;
    boolean underWay = false;
    boolean lacking = false;
    for (int i = 0; i < replicas.all.size(); i++) {
      Replica replica = replicas.all.get(i);
      if (op == Op.FLUSH ? replica.attached : replica.takesWrites()) {
        IoStatus status = statusOn(replica);
        underWay |= status == null;
        outcome = status == null || status == IoStatus.OK ? outcome : status;
      } else {
        lacking |= replica.isRequired();
      }
    }
    if (underWay) {
      return;
    }
    if (outcome != IoStatus.OK || !lacking) {
      end(outcome);
    } else if (replicas.hasWaitedTooLong()) {
      end(IoStatus.UNAVAILABLE);
    }
  }

  @Override
  void conclude(IoStatus status) {
    for (int i = 0; i < used; i++) {
      if (attempts.get(i).status == null) {
        neverReuse();
      }
    }
    if (followedFlush) {
      replicas.flushEnded(status == IoStatus.OK);
    } else if (started && op != Op.FLUSH) {
      replicas.changed(offset, length, status == IoStatus.OK);
    }
  }

  /**
   * Returns whether it may be sent now. No data is written before every required replica has stored
   * the intent.
   */
  private boolean start() {
    if (!replicas.mayWrite()) {
      if (replicas.hasWaitedTooLong()) {
        end(IoStatus.UNAVAILABLE);
      }
      return false;
    }
    if (op == Op.FLUSH) {
      followedFlush = replicas.flushBegan();
    } else {
      boolean waited = intentSet;
      if (!intentSet) {
        intentSet = true;
        mirror.intent.set(offset, length);
      }
      IoStatus stored = mirror.intent.stored(offset, length);
      if (stored != IoStatus.OK) {
        if (stored != null) {
          end(stored);
        }
        return false;
      }
      if (waited) {
        mirror.intent.waitedSince(grantedNs);
      }
      mirror.changing(offset, length);
    }
    started = true;
    return true;
  }

  /**
   * Returns a replica's answer, or null. It first sends to a replica that has not had it, or may
   * have lost it.
   */
  private @Nullable IoStatus statusOn(Replica replica) {
    for (int i = 0; i < used; i++) {
      Attempt attempt = attempts.get(i);
      if (attempt.replica().equals(replica)) {
        if (attempt.status != null && !attempt.counts()) {
          attempt.send(replica, data, dataIndex);
        }
        return attempt.status;
      }
    }
    if (used == attempts.size()) {
      attempts.add(new Attempt(this, this::answered));
    }
    attempts.get(used++).send(replica, data, dataIndex);
    return null;
  }

  private void answered(Attempt attempt) {
    if (attempt.counts() && !isRepair) {
      measured = attempt;
    }
    resume();
  }
}
