package io.sarsen.gateway.session;

import io.netty.buffer.ByteBuf;
import io.netty.util.collection.IntObjectHashMap;
import io.netty.util.collection.IntObjectMap;
import io.sarsen.gateway.scsi.Nexus;
import io.sarsen.gateway.scsi.ScsiTask.Transfer;
import io.sarsen.gateway.scsi.commands.CommandTable;
import io.sarsen.gateway.scsi.sense.ScsiException;
import io.sarsen.gateway.scsi.sense.Sense;
import io.sarsen.gateway.scsi.sense.Status;
import io.sarsen.iscsi.login.SessionParameters;
import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Header;
import java.util.ArrayDeque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A session's SCSI commands. Each is checked when its header comes, admitted once it has memory,
 * executed once it has its data, and answered once it has ended and no more of its data is due.
 */
final class TaskSet {

  /** Tags are mostly consecutive, which would make one long run in an open-addressed table. */
  private static final int SCATTER = 0x9e3779b9;

  private final SequenceNumbers sequence;
  private final SessionParameters agreed;
  private final Nexus nexus;
  private final PendingTasks pending;
  private final TaskReplies replies;
  private final AnswerQueue answers;
  private final int maxTasks;
  private final IntObjectMap<Task> byTag = new IntObjectHashMap<>();
  private final ArrayDeque<Task> spare = new ArrayDeque<>(0);

  /** The task whose PDU is being read. */
  private @Nullable Task receiving;

  private @Nullable Runnable onEmpty;
  private long started;
  private long startedAtTrim;

  TaskSet(Connection connection, SessionParameters agreed, Target target, Nexus nexus) {
    this.agreed = agreed;
    this.nexus = nexus;
    sequence = connection.sequence;
    maxTasks = target.limits.queueDepth();
    pending =
        new PendingTasks(target.memory, target.unit.budget(), connection.writer, this::advance);
    replies = new TaskReplies(connection, agreed);
    answers = new AnswerQueue(target.unit.budget(), replies, this::finish);
  }

  void beginCommand(Header command, long nowNs) {
    int key = command.initiatorTaskTag() * SCATTER;
    if (byTag.containsKey(key)) {
      sequence.reject(command, SequenceNumbers.TASK_IN_PROGRESS);
      return;
    }
    if (command.isImmediate() && byTag.size() > maxTasks) {
      sequence.reject(command, SequenceNumbers.TOO_MANY_IMMEDIATE_COMMANDS);
      return;
    }
    Task task = spare.isEmpty() ? new Task(this, nexus) : spare.pop();
    task.reset(command, agreed);
    task.number = started++;
    byTag.put(key, task);
    receiving = task;
    CommandTable.begin(task, nowNs);
    if (task.done) {
      return;
    }
    if (task.transfer == Transfer.OUT && task.transferBytes > 0 && task.reads && !task.writes) {
      task.refuse(new ScsiException(Sense.INVALID_FIELD_IN_COMMAND_INFORMATION_UNIT));
    } else if (!pending.add(task)) {
      task.refuse(new ScsiException(Status.TASK_SET_FULL));
    }
  }

  /**
   * Passes a Data-Out PDU to its task. Data for a task that has been aborted is still on its way
   * for a while, and is discarded.
   */
  void beginDataOut(Header dataOut) {
    Task task = byTag.get(dataOut.initiatorTaskTag() * SCATTER);
    if (task != null
        && task.inSequence
        && task.transferTag == dataOut.get(Field.TARGET_TRANSFER_TAG)) {
      task.beginDataOut(dataOut);
      receiving = task;
    }
  }

  @Nullable ByteBuf destination(int bytes) {
    return receiving == null ? null : receiving.destination(bytes);
  }

  void data(ByteBuf source, int index, int length) {
    if (receiving != null) {
      receiving.receive(source, index, length);
    }
  }

  void endPdu(long waitedNs) {
    Task task = receiving;
    receiving = null;
    if (task != null) {
      task.waitedNs = waitedNs;
      advance(task);
    }
  }

  void ended(Task task) {
    pending.leave(task);
    advance(task);
  }

  void endedWithoutStatus(Task task) {
    pending.leave(task);
    forget(task);
  }

  /** Aborts a task with no status, or returns null if there is no such task. */
  @Nullable CompletableFuture<Void> abort(int tag) {
    Task task = byTag.get(tag * SCATTER);
    if (task == null) {
      return null;
    }
    if (task.done) {
      forget(task);
    }
    return task.abort(null);
  }

  /** Drops the tasks that only wait to send their status. The logical unit knows the others. */
  void forgetEnded() {
    for (Task task : List.copyOf(byTag.values())) {
      if (task.done) {
        forget(task);
      }
    }
  }

  /** Runs an action once, as soon as every command has been answered. */
  void whenEmpty(Runnable action) {
    onEmpty = action;
    checkEmpty();
  }

  int size() {
    return byTag.size();
  }

  long started() {
    return started;
  }

  long retired() {
    return started - byTag.size();
  }

  boolean hasTaskNumberedBelow(long count) {
    return !byTag.isEmpty() && byTag.values().stream().anyMatch(task -> task.number < count);
  }

  boolean awaitsDataOut() {
    return receiving != null
        || (!byTag.isEmpty() && byTag.values().stream().anyMatch(task -> task.inSequence));
  }

  /**
   * Answers BUSY to the tasks that have waited too long. A window cannot be taken back, and may
   * have been filled with far larger commands than it was for.
   */
  void turnAwayOverdue() {
    long nowNs = System.nanoTime();
    for (Task task : byTag.isEmpty() ? List.<Task>of() : List.copyOf(byTag.values())) {
      if (task != receiving && !task.inSequence && task.isOverdue(nowNs)) {
        task.turnAway();
      }
    }
  }

  /** Lets the spare tasks go if no command has come since the last call. */
  void trim() {
    if (started == startedAtTrim) {
      spare.clear();
    }
    startedAtTrim = started;
  }

  private void advance(Task task) {
    if (task == receiving || task.inSequence) {
      return;
    }
    if (task.done) {
      answers.add(task);
    } else if (task.admitted && task.receivedBytes < task.wantedBytes()) {
      replies.sendR2t(task);
    } else if (task.admitted) {
      task.execute();
    }
  }

  private void finish(Task task) {
    // First, so that the answer already reopens its slot in the window.
    byTag.remove(task.tag * SCATTER);
    replies.answer(task);
    recycle(task);
  }

  private void forget(Task task) {
    answers.remove(task);
    if (task == receiving) {
      receiving = null;
    }
    byTag.remove(task.tag * SCATTER);
    recycle(task);
  }

  private void recycle(Task task) {
    pending.release(task);
    spare.push(task);
    checkEmpty();
  }

  private void checkEmpty() {
    if (onEmpty != null && byTag.isEmpty()) {
      Runnable action = onEmpty;
      onEmpty = null;
      action.run();
    }
  }
}
