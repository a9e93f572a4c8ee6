package io.sarsen.storage;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.Priority;
import io.sarsen.scheduler.meter.RequestTiming;
import io.sarsen.scheduler.meter.Standing;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One request to a {@link Layer}, and its answer. It is mutable so that it can be used again: the
 * submitter fills the fields in, and leaves them alone until {@link #onAnswer}. Its {@link
 * Priority} is set by level 1, for the pool, on the clock of {@link System#nanoTime}.
 */
public abstract class IoRequest extends Priority {
  /** As a read's {@link #copy}, it leaves the choice to the mirror. */
  public static final int ANY_COPY = -1;

  private static final Logger LOG = LoggerFactory.getLogger(IoRequest.class);

  // What is asked.
  public Op op = Op.READ;
  public Payer payer = Payer.TENANT;

  /** The first byte, in the addresses of the layer that is asked. A multiple of 512. */
  public long offset;

  /** A multiple of 512. An unmap or a probe may span the whole layer. */
  public long length;

  /**
   * A buffer from {@link IoBuffers}, still the submitter's. The layer reads or fills {@link
   * #length} bytes at {@link #dataIndex}, and moves neither of the buffer's indexes.
   */
  public ByteBuf data = Unpooled.EMPTY_BUFFER;

  public int dataIndex;

  /** Whether a write or an unmap must be stable before it is answered. */
  public boolean fua;

  /**
   * Whether a read fills all of {@link #data}, and the submitter accepts a {@link #replacement}. A
   * mirror can then read straight into the buffer, and still turn to another replica.
   */
  public boolean replaceable;

  /**
   * Which of the replicas in sync must answer a read, counted from 0. If it is away, the read is
   * UNAVAILABLE.
   */
  public int copy = ANY_COPY;

  /** Whether an unmap leaves its blocks unreadable, as those are that it stands for. */
  public boolean poison;

  // How level 1 measures it.
  /** How much of one of the tenant's requests it is. */
  public double portion = 1;

  /** For how long it had been in a socket. */
  public long waitedNs;

  /** When it was sent. Level 1 and the pools need it, and are spared reading the clock again. */
  public long sentNs;

  /** How much of its length the tenant has asked for. A read may pass over gaps. */
  public double payload = 1;

  /** For how long the block map or the checksums have held it up. */
  public long heldNs;

  /** False for a first write whose record the contract does not pay for. */
  public boolean covered = true;

  /** The id of a clone that reads its source, and pays where it shares a pool; otherwise 0. */
  public long tenant;

  /** Unless it is null, level 1 copies into it what it has measured. */
  public @Nullable RequestTiming timing;

  /** That of the host's request which it serves; null if it serves none. */
  public @Nullable Standing standing;

  // The answer, beside its status.
  /**
   * Null, or a buffer in place of a {@link #replaceable} one. It is the submitter's, whatever the
   * status.
   */
  public @Nullable ByteBuf replacement;

  /** For a read of one {@link #copy}, how many replicas are in sync. */
  public int copies = 1;

  /** For a probe, whether the first byte of the range takes space. */
  public boolean mapped;

  /** For a probe, for how many bytes {@link #mapped} holds, from 512 to the length. */
  public long runBytes;

  /** For a read of a replica, what its checksums say. */
  public Integrity integrity = Integrity.SOUND;

  /** From a pool, how long the request waited in level 2. */
  public long queuedNs;

  /** From a pool, a disk that it waited behind in level 2; 0 for none. */
  public long blockedBy;

  /** The newest of its parts that are under way. */
  @Nullable Part lastPart;

  /**
   * Counts its parts and the calls that are working on it. It is not answered while there are any.
   */
  private int holds;

  private @Nullable IoStatus outcome;

  /**
   * Returns a request for a pool's spare capacity, with no range yet, which completes this future.
   */
  public static IoRequest spare(Op op, long deadlineNs, CompletableFuture<IoStatus> done) {
    IoRequest request =
        new IoRequest() {
          @Override
          protected void onAnswer(IoStatus status) {
            done.complete(status);
          }
        };
    request.op = op;
    request.serviceClass = ServiceClass.SPARE;
    request.deadlineNs = deadlineNs;
    return request;
  }

  /** Receives the answer, once for each submission. The request may be used again from here on. */
  protected abstract void onAnswer(IoStatus status);

  /** Asks for the same as another request does. */
  public final void askAs(IoRequest other) {
    op = other.op;
    payer = other.payer;
    offset = other.offset;
    length = other.length;
    data = other.data;
    dataIndex = other.dataIndex;
    fua = other.fua;
    replaceable = other.replaceable;
    copy = other.copy;
    poison = other.poison;
    integrity = Integrity.SOUND;
    portion = other.portion;
    waitedNs = other.waitedNs;
    sentNs = other.sentNs;
    payload = other.payload;
    heldNs = other.heldNs;
    covered = other.covered;
    tenant = other.tenant;
    standing = other.standing;
  }

  /**
   * Answers the request, as soon as its parts have ended too. Of several statuses the first error
   * counts.
   */
  public final void complete(IoStatus status) {
    if (outcome == null || outcome == IoStatus.OK) {
      outcome = status;
    }
    answerIfFree();
  }

  /** Runs a layer's code for this request. If the code throws, the request fails. */
  public final void guard(Runnable code) {
    hold();
    try {
      code.run();
    } catch (RuntimeException | Error e) {
      fail(e);
    }
    release();
  }

  /**
   * Takes back the parts that still wait in level 1, which makes the answer UNAVAILABLE, perhaps
   * within this call. What a pool or a mirror has is answered as usual.
   */
  public void withdraw() {
    holds++;
    for (Part part = lastPart; part != null; ) {
      Part earlier = part.earlierPart;
      part.withdraw();
      part = earlier;
    }
    release();
  }

  /** Implements {@link Layer#submit}. */
  final void startIn(Layer layer) {
    hold();
    try {
      layer.start(this);
    } catch (RuntimeException | Error e) {
      fail(e);
    }
    if (outcome != null && holds == 1) {
      layer.executor().execute(this::release);
    } else {
      holds--;
    }
  }

  /** Logs what a layer has thrown, and answers FAILED. */
  void fail(Throwable thrown) {
    log(thrown);
    complete(IoStatus.FAILED);
  }

  void hold() {
    holds++;
  }

  final void release() {
    holds--;
    answerIfFree();
  }

  final void log(Throwable thrown) {
    LOG.error("A defect has ended a {} of {} bytes at {}", op, length, offset, thrown);
  }

  private void answerIfFree() {
    IoStatus status = outcome;
    if (status != null && holds == 0) {
      outcome = null;
      try {
        onAnswer(status);
      } catch (RuntimeException | Error e) {
        log(e);
      }
    }
  }
}
