package io.sarsen.volume.mirror;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A write, unmap or flush. It succeeds once every replica that the catalog requires has it. */
final class MirrorWrite extends Operation {
  private static final class Attempt {
    final Replica replica;
    long incarnation;

    /** Null while it is under way. */
    @Nullable IoStatus status;

    Attempt(Replica replica) {
      this.replica = replica;
    }
  }

  private final ColumnRequest request;
  private final ReplicaSet replicas;
  private final List<Attempt> attempts = new ArrayList<>(2);
  private boolean marked;
  private boolean started;
  private boolean followedFlush;

  MirrorWrite(Mirror mirror, ColumnRequest request) {
    super(mirror, request.offset, request.length, request.op != Op.FLUSH);
    this.request = request;
    replicas = mirror.replicas;
  }

  @Override
  void advance() {
    if (request.status != null || (!started && !start())) {
      return;
    }
    IoStatus outcome = IoStatus.OK;
    boolean underWay = false;
    boolean lacking = false;
    for (int i = 0; i < replicas.all.size(); i++) {
      Replica replica = replicas.all.get(i);
      if (replica.attached) {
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

  /** No data is written anywhere before every required replica has its mark. */
  private boolean start() {
    if (!replicas.mayWrite()) {
      if (replicas.hasWaitedTooLong()) {
        end(IoStatus.UNAVAILABLE);
      }
      return false;
    }
    if (request.op == Op.FLUSH) {
      followedFlush = replicas.flushBegan();
    } else {
      if (!marked) {
        marked = true;
        mirror.intent.mark(offset, length);
      }
      IoStatus stored = mirror.intent.stored(offset, length);
      if (stored != IoStatus.OK) {
        if (stored != null) {
          end(stored);
        }
        return false;
      }
      mirror.changing(offset, length);
    }
    started = true;
    return true;
  }

  /** Sends it to a replica that has not had it, or may have lost it since. */
  private @Nullable IoStatus statusOn(Replica replica) {
    Attempt attempt = null;
    for (int i = 0; i < attempts.size(); i++) {
      attempt = attempts.get(i).replica.equals(replica) ? attempts.get(i) : attempt;
    }
    if (attempt == null) {
      attempt = new Attempt(replica);
      attempts.add(attempt);
      send(attempt);
    } else if (attempt.status != null && attempt.incarnation != replica.incarnation) {
      send(attempt);
    }
    return attempt.status;
  }

  private void send(Attempt attempt) {
    attempt.status = null;
    attempt.incarnation = attempt.replica.incarnation;
    replicas.submit(
        attempt.replica,
        attemptAt(request, mirror.timers.nowNs()).with(request.data, request.dataIndex),
        (done, counts) -> {
          attempt.status = done.status;
          if (counts && request.status == null) {
            request.answerAs(done);
          }
          advance();
        });
  }

  private void end(IoStatus outcome) {
    request.status = outcome;
    if (followedFlush) {
      replicas.flushEnded(outcome == IoStatus.OK);
    } else if (started && request.op != Op.FLUSH) {
      replicas.changed(offset, length, outcome == IoStatus.OK);
    }
    mirror.locks.release(this);
    request.complete(outcome);
  }
}
