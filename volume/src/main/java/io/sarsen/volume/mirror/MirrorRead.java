package io.sarsen.volume.mirror;

import static java.util.Objects.requireNonNull;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A read or a probe, from one replica after another until one answers. An attempt that was given up
 * cannot be recalled, and may fill its buffer much later. So each has its own, and the first gets
 * the submitter's only if that can be replaced.
 */
final class MirrorRead extends Operation {
  private final ColumnRequest request;
  private final ReplicaSet replicas;
  private final int bytes;
  private final List<Replica> underWay = new ArrayList<>(1);

  /** Those that have failed it, and all others if it names one copy. */
  private List<Replica> excluded = List.of();

  private IoStatus failure = IoStatus.UNAVAILABLE;
  private boolean ended;
  private boolean fresh = true;
  private boolean sent;

  /** Whether an attempt may yet fill the submitter's buffer. */
  private boolean lent;

  /**
   * A probe can span the disk, and a read on spare capacity can take long, so neither keeps a write
   * waiting. The latter is for snapshots, which check afterwards that no write has touched it.
   */
  MirrorRead(Mirror mirror, ColumnRequest request) {
    super(
        mirror,
        request.offset,
        request.op == Op.READ && !request.isSpare() ? request.length : 0,
        false);
    this.request = request;
    bytes = request.op == Op.READ ? (int) request.length : 0;
    replicas = mirror.replicas;
    if (request.copy != ColumnRequest.ANY_COPY) {
      List<Replica> inSync = replicas.all.stream().filter(Replica::isInSync).toList();
      request.copies = inSync.size();
      excluded =
          replicas.all.stream().filter(each -> inSync.indexOf(each) != request.copy).toList();
    }
  }

  @Override
  void advance() {
    for (int i = 0; i < underWay.size(); i++) {
      if (underWay.get(i).serves()) {
        return;
      }
    }
    if (ended) {
      return;
    }
    long nowNs = fresh ? grantedNs : mirror.timers.nowNs();
    fresh = false;
    if (!replicas.mayRead(nowNs)) {
      if (replicas.hasWaitedTooLong()) {
        end(IoStatus.UNAVAILABLE);
      }
    } else if (replicas.isUnsettled(request.offset, request.length)) {
      settleFirst();
    } else {
      Replica chosen = choose();
      if (chosen == null) {
        end(failure);
      } else {
        send(chosen, nowNs);
        if (length > 0) {
          mirror.reads.watch(this, chosen);
        }
      }
    }
  }

  /** What is read must be on every replica, or a later read from another could undo it. */
  private void settleFirst() {
    if (request.op == Op.PROBE) {
      request.mapped = true;
      request.runBytes = request.length;
      end(IoStatus.OK);
    } else {
      ended = true;
      takeBufferBack();
      mirror.locks.release(this);
      mirror.locks.acquire(new Comparison(mirror, request, _ -> {}));
    }
  }

  boolean hasEnded() {
    return ended;
  }

  void hedge() {
    Replica other =
        ended || underWay.size() != 1 || replicas.isUnsettled(offset, bytes) ? null : choose();
    if (other != null && mirror.reads.tryHedge()) {
      send(other, mirror.timers.nowNs());
    }
  }

  private @Nullable Replica choose() {
    return mirror.reads.choose(
        offset, each -> !excluded.contains(each) && !underWay.contains(each));
  }

  private void send(Replica replica, long nowNs) {
    boolean direct = request.op == Op.PROBE || (request.replaceable && !sent);
    ColumnRequest attempt =
        attemptAt(request, nowNs).with(direct ? request.data : IoBuffers.allocate(bytes), 0);
    attempt.timingIsBorrowed = true;
    sent = true;
    lent |= direct && bytes > 0;
    underWay.add(replica);
    replica.readEnd = offset + bytes;
    replicas.submit(
        replica,
        attempt,
        (done, counts) -> {
          // A stalled device can go on with a buffer after this answer.
          lent &= !direct || done.status == IoStatus.UNAVAILABLE;
          answered(replica, done, counts, direct);
        });
  }

  private void answered(Replica replica, ColumnRequest done, boolean counts, boolean direct) {
    underWay.remove(replica);
    if (!request.isSpare()) {
      mirror.reads.answered(replica, mirror.timers.nowNs() - arrivalNs - done.heldNs);
    }
    boolean answers = !ended && counts && done.isOk() && !replicas.isUnsettled(offset, bytes);
    if (!direct) {
      if (answers) {
        takeBufferBack();
        request.data.setBytes(request.dataIndex, done.data, 0, bytes);
      }
      done.data.release();
    }
    if (counts && done.status == IoStatus.MEDIUM_ERROR) {
      mirror.comparer.repair(offset, bytes);
    }
    if (answers) {
      request.answerAs(done);
      end(IoStatus.OK);
      return;
    }
    if (counts && !done.isOk()) {
      failure = requireNonNull(done.status);
      excluded = Stream.concat(excluded.stream(), Stream.of(replica)).toList();
    }
    advance();
  }

  /** Leaves the submitter's buffer to the attempt that still has it. */
  private void takeBufferBack() {
    if (lent) {
      lent = false;
      request.replacement = IoBuffers.allocate(bytes);
      request.data = request.replacement;
    }
  }

  private void end(IoStatus outcome) {
    ended = true;
    takeBufferBack();
    mirror.locks.release(this);
    request.complete(outcome);
  }
}
