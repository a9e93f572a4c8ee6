package io.sarsen.gateway.scsi;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.sarsen.gateway.loop.TurnBudget;
import io.sarsen.gateway.loop.Waiter;
import io.sarsen.gateway.scsi.sense.ScsiException;
import io.sarsen.gateway.scsi.sense.Sense;
import io.sarsen.gateway.scsi.sense.Status;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.RangeLock;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One SCSI command in progress. A transport fills in the CDB and has it {@link #begin}; supplies
 * the buffer and the data that it asks for; has it {@link #execute}; and is told when it has {@link
 * #ended}, which can be at any of these points. It may then use the object again.
 */
public abstract class ScsiTask extends IoRequest {

  /** Which way a command's data goes. A reply is small, and needs no buffer from the transport. */
  public enum Transfer {
    NONE_OR_REPLY,
    IN,
    OUT
  }

  private static final Logger LOG = LoggerFactory.getLogger(ScsiTask.class);
  private static final long RETRY_MS = 500;
  private static final byte[] NO_REPLY = {};

  public final Nexus nexus;
  public final LogicalUnit unit;

  // From the transport.
  public final Cdb cdb = new Cdb();
  public long lun;

  /** How many bytes the initiator has to send. */
  public long offeredBytes;

  /** The transport's to release; from {@link IoBuffers} if it holds blocks. It has no indexes. */
  public ByteBuf buffer = Unpooled.EMPTY_BUFFER;

  // From the command.
  public Transfer transfer = Transfer.NONE_OR_REPLY;

  /** How many bytes the CDB asks to move, whatever the initiator expects. */
  public int transferBytes;

  /** The size of {@link #scratch}, stated beforehand so that the transport can count it. */
  public int scratchBytes;

  public byte[] reply = NO_REPLY;

  /** Its place while it waits for another task, or for the disk's budget. */
  final Waiter waiter = new Waiter(this::resume);

  AccessType access = AccessType.NONE;

  /** Its place in the unit's task set, and the blocks that it has locked, if any. */
  private final RangeLock<ScsiTask>.Claim rangeClaim;

  private TaskStep next = ScsiTask::succeed;
  private ByteBuf scratch = Unpooled.EMPTY_BUFFER;
  private boolean live;
  private boolean inBulkQueue;
  private boolean madeProgress;
  private boolean withVolume;
  private boolean writesToCache;
  private long begunNs;
  private @Nullable Future<?> retry;
  private @Nullable Runnable cancelAwaited;
  private @Nullable CompletableFuture<Void> aborted;
  private @Nullable ScsiException abortedWith;

  protected ScsiTask(Nexus nexus) {
    this.nexus = nexus;
    this.unit = nexus.unit();
    rangeClaim = unit.tasks.newPacedClaim(this, () -> unit.budget().defer(waiter));
  }

  /** Reports that the command has succeeded, or has failed in this way. */
  protected abstract void ended(@Nullable ScsiException failure);

  /** Reports that the command was aborted, and that the initiator is to get no status. */
  protected abstract void endedWithoutStatus();

  /** Enters the unit's task set, and runs the step that checks the CDB. */
  public final void begin(TaskStep check, long nowNs) {
    transfer = Transfer.NONE_OR_REPLY;
    transferBytes = 0;
    scratchBytes = 0;
    reply = NO_REPLY;
    access = AccessType.NONE;

    madeProgress = false;
    fua = false;
    live = true;
    begunNs = nowNs;
    rangeClaim.acquire(0, 0, RangeLock.SHARED);
    run(check);
  }

  /** Says what the command does, and fails it if that is not allowed now. */
  public final void plan(AccessType access, TaskStep execution) {
    this.access = access;
    next = execution;
    unit.requireAllowed(this);
  }

  public final void execute() {
    run(next);
  }

  /** Goes on with about this many seconds of work, once the {@link BulkQueue} has room for it. */
  public final void takeTurn(double seconds, TaskStep then) {
    inBulkQueue = true;
    next = then;
    if (unit.bulk.add(this, seconds)) {
      then.run(this);
    }
  }

  /** Goes on once no atomic command overlaps these bytes, and keeps new ones out until the end. */
  public final void lock(long start, long bytes, TaskStep then) {
    lock(start, bytes, RangeLock.SHARED, then);
  }

  /** Goes on once no other command overlaps these bytes, and keeps all others out until the end. */
  public final void lockExclusive(long start, long bytes, TaskStep then) {
    lock(start, bytes, RangeLock.EXCLUSIVE, then);
  }

  private void lock(long start, long bytes, int group, TaskStep then) {
    next = then;
    if (rangeClaim.acquire(start, bytes, group)) {
      then.run(this);
    }
  }

  /** Goes on with a step that fills or compares this many bytes, once the disk's budget allows. */
  public final void compute(int bytes, TaskStep step) {
    TurnBudget budget = unit.budget();
    if (budget.hasRoom()) {
      budget.charge(TurnBudget.stepNs(bytes));
      step.run(this);
    } else {
      next = task -> task.compute(bytes, step);
      budget.defer(waiter);
    }
  }

  /** Reads or writes through the volume, and goes on if that succeeds. */
  @SuppressWarnings("ReferenceEquality") // A buffer's equals compares its contents.
  public final void submit(
      Op op, long offset, long length, ByteBuf data, int index, TaskStep then) {
    if (offset + length > unit.volume.sizeBytes()) {
      throw new ScsiException(Sense.LOGICAL_BLOCK_ADDRESS_OUT_OF_RANGE);
    }
    this.op = op;
    this.offset = offset;
    this.length = length;
    this.data = data;
    this.dataIndex = index;
    replaceable =
        op == Op.READ && transfer == Transfer.IN && data == buffer && length == buffer.capacity();
    next = then;
    submitToVolume();
  }

  private void submitToVolume() {
    if (op == Op.WRITE || op == Op.UNMAP) {
      unit.writing(nexus);
      writesToCache = !fua && unit.tryCache(nexus);
      fua = !writesToCache;
    }
    unit.volume.submit(this);
    withVolume = true;
  }

  /** Sends an operation with no data to the volume, and goes on if that succeeds. */
  public final void submit(Op op, long offset, long length, TaskStep then) {
    submit(op, offset, length, Unpooled.EMPTY_BUFFER, 0, then);
  }

  /**
   * Goes on, on the unit's loop, once other work has succeeded. An abort asks that work to stop,
   * and waits for it.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // The callback ends the task either way.
  public final void await(CompletionStage<?> work, Runnable cancel, TaskStep then) {
    madeProgress = true;
    next = then;
    cancelAwaited = cancel;
    work.whenCompleteAsync(
        (result, thrown) -> {
          cancelAwaited = null;
          Throwable cause = thrown instanceof CompletionException ? thrown.getCause() : thrown;
          proceed(cause == null ? null : asFailure(cause));
        },
        unit.loop());
  }

  /** Returns a second buffer of {@link #scratchBytes}, which lasts until the end. */
  public final ByteBuf scratch() {
    if (scratch.capacity() == 0) {
      scratch = IoBuffers.allocate(scratchBytes);
    }
    return scratch;
  }

  /** Ends with as much of this data as the CDB's allocation length allows. */
  public final void reply(byte[] bytes, long allocationLength) {
    reply = bytes;
    transferBytes = (int) Math.min(bytes.length, allocationLength);
    succeed();
  }

  public final void succeed() {
    end(null);
  }

  /** Ends a task that has begun and is not executing. */
  public final void refuse(ScsiException failure) {
    end(failure);
  }

  /**
   * Ends the task at once, or as soon as a pool gives it back.
   *
   * @param answer for the initiator, or null for none
   * @return completes on the unit's loop, once the task can no longer change the disk
   */
  public final CompletableFuture<Void> abort(@Nullable ScsiException answer) {
    if (!live) {
      return CompletableFuture.completedFuture(null);
    }
    if (aborted != null) {
      abortedWith = answer == null ? null : abortedWith;
      return aborted;
    }
    CompletableFuture<Void> done = new CompletableFuture<>();
    aborted = done;
    abortedWith = answer;
    if (cancelAwaited != null) {
      cancelAwaited.run();
    } else if (withVolume) {
      withdraw();
    } else {
      end(answer);
    }
    return done;
  }

  /** Returns whether it has waited through the hold time, and none of its work is done. */
  public final boolean isOverdue(long nowNs) {
    return live && !madeProgress && aborted == null && nowNs - begunNs >= unit.holdNs;
  }

  /**
   * Answers an overdue task BUSY, unless a pool has it. The initiator sends it again, into a window
   * that has narrowed meanwhile, where its own timeout would have led to resets.
   */
  public final void turnAway() {
    if (withVolume) {
      withdraw();
    } else {
      end(new ScsiException(Status.BUSY));
    }
  }

  @Override
  protected final void onAnswer(IoStatus status) {
    withVolume = false;
    waitedNs = 0;
    madeProgress |= status == IoStatus.OK;
    if (replacement != null) {
      buffer.release();
      buffer = replacement;
      replacement = null;
    }
    endCachedWrite(status == IoStatus.OK);
    if (status == IoStatus.UNAVAILABLE
        && aborted == null
        && System.nanoTime() - begunNs < unit.holdNs) {
      retry =
          unit.loop()
              .schedule(() -> run(ScsiTask::submitToVolume), RETRY_MS, TimeUnit.MILLISECONDS);
      return;
    }
    proceed(
        switch (status) {
          case OK -> null;
          case MEDIUM_ERROR ->
              new ScsiException(
                  op == Op.READ || op == Op.PROBE
                      ? Sense.UNRECOVERED_READ_ERROR
                      : Sense.WRITE_ERROR);
          case NO_SPACE -> new ScsiException(Sense.SPACE_ALLOCATION_FAILED_WRITE_PROTECT);
          // Of all the ways to say "later", BUSY is the one that every initiator retries, if only a
          // few times.
          case UNAVAILABLE -> new ScsiException(Status.BUSY);
          case FAILED -> new ScsiException(Sense.INTERNAL_TARGET_FAILURE);
        });
  }

  private void resume() {
    unit.budget().charge(TurnBudget.stepNs(0));
    if (rangeClaim.tryGrant()) {
      run(next);
    }
  }

  private void proceed(@Nullable ScsiException failure) {
    if (aborted != null) {
      end(abortedWith);
    } else if (failure != null) {
      end(failure);
    } else {
      run(next);
    }
  }

  private void run(TaskStep step) {
    try {
      step.run(this);
    } catch (RuntimeException | Error e) {
      if (!live) {
        throw e;
      }
      end(asFailure(e));
    }
  }

  private ScsiException asFailure(Throwable thrown) {
    if (thrown instanceof ScsiException failure) {
      return failure;
    }
    LOG.error("Disk {}: SCSI opcode {} failed.", unit.export().name(), cdb.opcode(), thrown);
    return new ScsiException(Sense.INTERNAL_TARGET_FAILURE);
  }

  private void endCachedWrite(boolean succeeded) {
    if (writesToCache) {
      writesToCache = false;
      unit.cache.writeEnded(succeeded);
    }
  }

  private void end(@Nullable ScsiException failure) {
    live = false;
    endCachedWrite(failure == null);
    waiter.cancel();
    if (retry != null) {
      retry.cancel(false);
      retry = null;
    }
    rangeClaim.release();
    if (inBulkQueue) {
      inBulkQueue = false;
      unit.bulk.remove(this);
    }
    scratch.release();
    scratch = Unpooled.EMPTY_BUFFER;
    CompletableFuture<Void> abortDone = aborted;
    aborted = null;
    if (abortDone != null && failure == null) {
      endedWithoutStatus();
    } else {
      ended(failure);
    }
    if (abortDone != null) {
      abortDone.complete(null);
    }
  }
}
