package io.sarsen.volume.mirror;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.sarsen.scheduler.FirstWrite;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.meter.RequestTiming;
import io.sarsen.storage.IoStatus;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One request to a mirror or to one of its replicas, addressed as the column is. */
public final class ColumnRequest {
  /** Whose time it takes. */
  public enum Purpose {
    /** The disk's own. */
    TENANT,
    /**
     * The disk's share but none of its tokens. It is addressed to the replica's write-intent
     * bitmap.
     */
    BITMAP,
    /** A fixed part of the spare capacity, since the disk lacks a copy until it is done. */
    REBUILD,
    /** Spare capacity, as a best-effort disk gets it. */
    BACKGROUND
  }

  /** As a read's {@link #copy}, it leaves the choice to the mirror. */
  public static final int ANY_COPY = -1;

  public final Purpose purpose;
  public final Op op;
  public final long offset;
  public final long length;
  public ByteBuf data = Unpooled.EMPTY_BUFFER;
  public int dataIndex;
  public boolean fua;
  public @Nullable FirstWrite firstWrite;

  /** As in {@link io.sarsen.storage.PoolRequest}. */
  public double portion;

  public long waitedNs;

  /** See {@link io.sarsen.storage.PoolRequest#replaceable}. */
  public boolean replaceable;

  public @Nullable ByteBuf replacement;

  /** See {@link io.sarsen.volume.VolumeRequest#copy}. */
  public int copy = ANY_COPY;

  public int copies = 1;

  /** How long the mirror kept it before this attempt, in all and since it got its range. */
  public long heldNs;

  public long delayedNs;

  /** Null until it has ended. */
  public @Nullable IoStatus status;

  /** The answer to a probe. */
  public boolean mapped;

  public long runBytes;

  /** As level 1 saw it. A mirror passes on that of the attempt which decided the answer. */
  public @Nullable RequestTiming timing;

  /**
   * Whether its listener is done with {@link #timing} when it returns, so that that may be used
   * again.
   */
  public boolean timingIsBorrowed;

  private Consumer<ColumnRequest> onDone = _ -> {};

  public ColumnRequest(Purpose purpose, Op op, long offset, long length) {
    this.purpose = purpose;
    this.op = op;
    this.offset = offset;
    this.length = length;
    portion = purpose == Purpose.BITMAP ? 0 : 1;
  }

  public ColumnRequest with(ByteBuf buffer, int index) {
    data = buffer;
    dataIndex = index;
    return this;
  }

  public ColumnRequest then(Consumer<ColumnRequest> listener) {
    onDone = listener;
    return this;
  }

  public void complete(IoStatus outcome) {
    status = outcome;
    onDone.accept(this);
  }

  public boolean isSpare() {
    return purpose == Purpose.REBUILD || purpose == Purpose.BACKGROUND;
  }

  public boolean isOk() {
    return status == IoStatus.OK;
  }

  /** How much of the range, from its start, a probe has found to take no space. */
  long holeBytes() {
    return isOk() && !mapped ? runBytes : 0;
  }

  void answerAs(ColumnRequest attempt) {
    timing = attempt.timing;
    heldNs = attempt.heldNs;
    delayedNs = attempt.delayedNs;
    mapped = attempt.mapped;
    runBytes = attempt.runBytes;
  }
}
