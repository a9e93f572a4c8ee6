package io.sarsen.gateway.session;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.sarsen.gateway.loop.TurnBudget;
import io.sarsen.gateway.loop.Waiter;
import io.sarsen.gateway.scsi.ScsiTask.Transfer;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.PduWriter;
import io.sarsen.storage.IoBuffers;
import java.util.ArrayDeque;
import java.util.function.Consumer;

/**
 * Admits a session's tasks, first come first served, as memory and their task attributes allow. A
 * task gets all the memory that it will ever need at once, so an admitted one can always finish.
 */
final class PendingTasks {

  /** Parameter lists up to this size are not counted, so that PREEMPT never waits for memory. */
  private static final int FREE_BYTES = 256;

  private final DiskMemory memory;
  private final TurnBudget budget;
  private final PduWriter writer;
  private final Consumer<Task> onAdmitted;
  private final Runnable retry = this::admitWaiting;
  private final Waiter waiter = new Waiter(retry);
  private final ArrayDeque<Task> waiting = new ArrayDeque<>(0);
  private long heldBytes;
  private int running;
  private int orderedWaiting;
  private boolean orderedRunning;

  PendingTasks(DiskMemory memory, TurnBudget budget, PduWriter writer, Consumer<Task> onAdmitted) {
    this.memory = memory;
    this.budget = budget;
    this.writer = writer;
    this.onAdmitted = onAdmitted;
    writer.onReleased(this::releaseMemory);
  }

  /** Admits a task or has it wait. False if the data that comes with it has nowhere to go. */
  boolean add(Task task) {
    boolean jumps =
        task.attribute == Flag.HEAD_OF_QUEUE
            || (task.attribute != Flag.ORDERED && orderedWaiting == 0 && cost(task) == 0);
    if ((waiting.isEmpty() || jumps) && admit(task)) {
      return true;
    }
    int unsolicited = Math.min(task.sequenceEnd, task.wantedBytes());
    if (!memory.unsolicited.take(cost(unsolicited))) {
      return false;
    }
    task.stagedBytes = cost(unsolicited);
    task.buffer = allocate(unsolicited);
    if (task.attribute == Flag.HEAD_OF_QUEUE) {
      waiting.addFirst(task);
    } else {
      waiting.addLast(task);
    }
    if (task.attribute == Flag.ORDERED) {
      orderedWaiting++;
    }
    memory.await(retry);
    return true;
  }

  /** Frees an ended task's buffer, unless it holds read data that is still to be sent. */
  void leave(Task task) {
    if (task.admitted) {
      running--;
      orderedRunning &= task.attribute != Flag.ORDERED;
    } else if (waiting.remove(task) && task.attribute == Flag.ORDERED) {
      orderedWaiting--;
    }
    if (task.transfer != Transfer.IN || task.failure != null) {
      releaseMemory(dropBuffer(task));
    }
    if (!waiting.isEmpty()) {
      memory.wakeSoon();
    }
  }

  /**
   * Releases the resources of a task that has been answered. What it read stays counted until the
   * initiator has taken it.
   */
  void release(Task task) {
    if (task.chargedBytes > 0) {
      writer.hold(dropBuffer(task));
    }
  }

  private void admitWaiting() {
    for (Task task = waiting.peek(); task != null; task = waiting.peek()) {
      if (!budget.hasRoom()) {
        budget.defer(waiter);
        return;
      }
      if (!admit(task)) {
        memory.await(retry);
        return;
      }
      waiting.remove();
      if (task.attribute == Flag.ORDERED) {
        orderedWaiting--;
      }
      budget.charge(TurnBudget.stepNs(task.receivedBytes));
      onAdmitted.accept(task);
    }
  }

  private boolean admit(Task task) {
    boolean inOrder =
        task.attribute == Flag.HEAD_OF_QUEUE
            || (task.attribute == Flag.ORDERED ? running == 0 : !orderedRunning);
    int cost = cost(task);
    if (!inOrder || !memory.take(cost, heldBytes)) {
      return false;
    }
    heldBytes += cost;
    task.chargedBytes = cost;
    task.admitted = true;
    running++;
    orderedRunning |= task.attribute == Flag.ORDERED;
    ByteBuf staged = task.buffer;
    if (staged.capacity() < task.bufferBytes()) {
      task.buffer = allocate(task.bufferBytes());
      if (staged.capacity() > 0) {
        task.buffer.setBytes(0, staged, 0, Math.min(task.receivedBytes, staged.capacity()));
        staged.release();
      }
    }
    unstage(task);
    return true;
  }

  /** Returns what the task was charged. */
  private int dropBuffer(Task task) {
    task.buffer.release();
    task.buffer = Unpooled.EMPTY_BUFFER;
    unstage(task);
    int charged = task.chargedBytes;
    task.chargedBytes = 0;
    return charged;
  }

  private void unstage(Task task) {
    memory.unsolicited.release(task.stagedBytes);
    task.stagedBytes = 0;
  }

  private void releaseMemory(long bytes) {
    heldBytes -= bytes;
    memory.release(bytes);
  }

  private static int cost(Task task) {
    return cost(task.bufferBytes()) + cost(task.scratchBytes);
  }

  private static int cost(int bytes) {
    return bytes <= FREE_BYTES ? 0 : (bytes + IoBuffers.ALIGNMENT - 1) & -IoBuffers.ALIGNMENT;
  }

  private static ByteBuf allocate(int bytes) {
    if (bytes == 0) {
      return Unpooled.EMPTY_BUFFER;
    }
    return bytes <= FREE_BYTES ? Unpooled.buffer(bytes, bytes) : IoBuffers.allocate(bytes);
  }
}
