package io.sarsen.volume.mirror;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.Integrity;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;

/**
 * A read or a probe, from one replica after another until one answers. An attempt that was given up
 * cannot be recalled, and may fill its buffer much later. So each has its own, and the first gets
 * the submitter's only if that can be replaced.
 */
final class MirrorRead extends Operation {
  /** Whether {@link ReadPolicy} is to hedge it. */
  boolean watched;

  private final Attempt first = new Attempt(this, this::answered);
  private final List<Replica> underWay = new ArrayList<>(1);

  /** The replicas that have failed it, and all others if it names one copy. */
  private final List<Replica> excluded = new ArrayList<>();

  private final Predicate<Replica> eligible = this::isEligible;
  private int bytes;
  private IoStatus failure = IoStatus.UNAVAILABLE;
  private boolean fresh;
  private boolean sent;

  /** Whether some replica's checksums have failed it. Each replica may still have a part right. */
  private boolean damaged;

  /** Whether the first attempt may yet fill the submitter's buffer. */
  private boolean lent;

  MirrorRead(Mirror mirror) {
    super(mirror);
  }

  void begin() {
    bytes = op == Op.READ ? (int) length : 0;
    failure = IoStatus.UNAVAILABLE;
    fresh = true;
    sent = false;
    damaged = false;
    excluded.clear();
    if (copy != ANY_COPY) {
      List<Replica> inSync = replicas.all.stream().filter(Replica::isInSync).toList();
      copies = inSync.size();
      replicas.all.stream().filter(each -> inSync.indexOf(each) != copy).forEach(excluded::add);
    }
    begin(locksRange() ? length : 0, false);
  }

  @Override
  void advance() {
    for (int i = 0; i < underWay.size(); i++) {
      if (underWay.get(i).serves()) {
        return;
      }
    }
    long nowNs = fresh ? grantedNs : mirror.timers.nowNs();
    fresh = false;
    if (!replicas.mayRead(nowNs)) {
      if (replicas.hasWaitedTooLong()) {
        end(IoStatus.UNAVAILABLE);
      }
    } else if (op == Op.READ && replicas.isUnsettled(offset, length)) {
      settleFirst();
    } else {
      Replica chosen = mirror.reads.choose(offset, eligible);
      if (chosen == null && damaged && failure == IoStatus.MEDIUM_ERROR && canCompare()) {
        settleFirst();
      } else if (chosen == null) {
        end(failure);
      } else {
        send(chosen);
        if (locksRange()) {
          mirror.reads.watch(this, chosen);
        }
      }
    }
  }

  /** Asks a second replica too, if it still waits for just one. */
  void hedge() {
    Replica other =
        isOver() || underWay.size() != 1 || replicas.isUnsettled(offset, bytes)
            ? null
            : mirror.reads.choose(offset, eligible);
    if (other != null && mirror.reads.tryHedge()) {
      send(other);
    }
  }

  @Override
  void conclude(IoStatus status) {
    mirror.reads.forget(this);
    takeBufferBack();
    if (!underWay.isEmpty()) {
      neverReuse();
    }
  }

  /**
   * Returns whether writes wait for it. A probe can span the disk, and a read on spare capacity can
   * take long. The latter is the block map's, which sees to it that no write touches what it needs.
   */
  private boolean locksRange() {
    return op == Op.READ && !payer.usesSpareCapacity();
  }

  /**
   * Leaves the read to a {@link Comparison}. What is read must be on every replica, or a later read
   * could undo it.
   */
  private void settleFirst() {
    takeBufferBack();
    stepAside();
    new Comparison(mirror, _ -> {}).begin(this);
  }

  private void send(Replica replica) {
    Attempt attempt = sent ? new Attempt(this, this::answered) : first;
    ByteBuf buffer = isDirect(attempt) ? data : IoBuffers.allocate(bytes);
    sent = true;
    lent |= isDirect(attempt) && bytes > 0;
    underWay.add(replica);
    replica.readEnd = offset + bytes;
    attempt.send(replica, buffer, 0);
  }

  private boolean canCompare() {
    return op == Op.READ && copy == ANY_COPY && replicas.count(Replica::serves) > 1;
  }

  private boolean isEligible(Replica replica) {
    return !excluded.contains(replica) && !underWay.contains(replica);
  }

  /** Returns whether an attempt has no buffer of its own. */
  private boolean isDirect(Attempt attempt) {
    return op == Op.PROBE || (replaceable && attempt.equals(first));
  }

  private void answered(Attempt attempt) {
    Replica replica = attempt.replica();
    IoStatus status = requireNonNull(attempt.status);
    underWay.remove(replica);
    if (!payer.usesSpareCapacity()) {
      mirror.reads.answered(replica, mirror.timers.nowNs() - attempt.sentNs);
    }
    boolean answers =
        !isOver()
            && status == IoStatus.OK
            && (op == Op.PROBE || !replicas.isUnsettled(offset, bytes));
    boolean unconfirmed = answers && attempt.integrity == Integrity.UNCONFIRMED && canCompare();
    answers &= !unconfirmed;
    damaged |= attempt.integrity == Integrity.DAMAGED;
    if (isDirect(attempt)) {
      // After UNAVAILABLE a stalled device can go on with the buffer.
      lent &= status == IoStatus.UNAVAILABLE;
    } else {
      if (answers) {
        takeBufferBack();
        data.setBytes(dataIndex, attempt.data, 0, bytes);
      }
      attempt.data.release();
    }
    if (status == IoStatus.MEDIUM_ERROR && op == Op.READ) {
      mirror.comparer.repair(offset, bytes);
    }
    if (unconfirmed) {
      settleFirst();
      return;
    }
    if (answers) {
      measured = attempt;
      // Where the replicas may differ, one replica's hole proves nothing.
      boolean doubtful = op == Op.PROBE && replicas.isUnsettled(offset, length);
      mapped = doubtful || attempt.mapped;
      runBytes = doubtful ? length : attempt.runBytes;
      end(IoStatus.OK);
      return;
    }
    if (attempt.counts() && status != IoStatus.OK) {
      failure = status;
      excluded.add(replica);
    }
    resume();
  }

  /** Gives the submitter a new buffer, if the first attempt still has the old one. */
  private void takeBufferBack() {
    if (lent) {
      lent = false;
      replacement = IoBuffers.allocate(bytes);
      data = replacement;
    }
  }
}
