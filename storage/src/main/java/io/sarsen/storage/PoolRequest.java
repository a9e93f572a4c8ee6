package io.sarsen.storage;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.sarsen.scheduler.FirstWrite;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.Priority;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One request to a {@link Pool}. It is mutable so that the data path can use it again: the
 * submitter fills the fields in, and leaves them alone until {@link #complete}. Its deadline is on
 * the clock of {@link System#nanoTime}.
 */
public abstract class PoolRequest extends Priority {

  public Op op = Op.READ;

  /** Where in the pool, a multiple of 512. */
  public long offset;

  /** A multiple of 512. An unmap or a probe may be as long as the pool. */
  public long length;

  /**
   * A buffer from {@link IoBuffers}, still the submitter's. The pool reads or fills {@link #length}
   * bytes at {@link #dataIndex}, and moves neither of the buffer's indexes.
   */
  public ByteBuf data = Unpooled.EMPTY_BUFFER;

  public int dataIndex;

  /**
   * Whether a read fills all of {@link #data}, and the submitter would as soon be given a {@link
   * #replacement}. A mirror can then read straight into it, and still turn to another replica.
   */
  public boolean replaceable;

  /**
   * Part of any answer to such a read: null, or a buffer in place of that one, which is now the
   * submitter's.
   */
  public @Nullable ByteBuf replacement;

  /** Whether a write must be stable before it is answered. */
  public boolean fua;

  /** Null unless it is a part of one. Only level 1 reads it. */
  public @Nullable FirstWrite firstWrite;

  /** See {@link io.sarsen.scheduler.meter.RequestTiming#portion}. Only level 1 reads it. */
  public double portion = 1;

  /** For how long it had been in a socket. Only level 1 reads it. */
  public long waitedNs;

  /** Part of any answer: how long it waited in level 2. */
  public long queuedNs;

  /** And a disk that it waited behind there; 0 for none. */
  public long blockedBy;

  /** The answer to a probe: whether the first byte of the range takes space. */
  public boolean mapped;

  /** The answer to a probe: for how many bytes {@link #mapped} holds, from 512 to the length. */
  public long runBytes;

  /** One for spare capacity, with no range yet, which completes this future. */
  public static PoolRequest spare(Op op, long deadlineNs, CompletableFuture<IoStatus> done) {
    PoolRequest request =
        new PoolRequest() {
          @Override
          public void complete(IoStatus status) {
            done.complete(status);
          }
        };
    request.op = op;
    request.serviceClass = ServiceClass.SPARE;
    request.deadlineNs = deadlineNs;
    return request;
  }

  /** Called once, on the pool's loop. */
  public abstract void complete(IoStatus status);
}
