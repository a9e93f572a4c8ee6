package io.sarsen.gateway.session;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.gateway.scsi.Nexus;
import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.Opcode;
import io.sarsen.iscsi.pdu.TaskFunction;
import java.util.concurrent.CompletableFuture;

/**
 * Aborts and resets (RFC 7143, 11.5). A task that only waits is gone at once. The answer waits for
 * those that a pool has, since the initiator will send them again as soon as it has the response.
 */
final class TaskManagement {

  /** Beyond one for each command that the window can hold. */
  private static final int SPARE_REQUESTS = 8;

  private final Connection connection;
  private final Target target;
  private final Nexus nexus;
  private final TaskSet tasks;
  private int pending;

  TaskManagement(Connection connection, Target target, Nexus nexus, TaskSet tasks) {
    this.connection = connection;
    this.target = target;
    this.nexus = nexus;
    this.tasks = tasks;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Ending tasks cannot fail.
  void answer(Header request) {
    int tag = request.initiatorTaskTag();
    int function = request.flags() & Flag.FUNCTION_MASK;
    pending++;
    perform(function, request)
        .thenAccept(
            response -> {
              pending--;
              connection.sequence.status(Opcode.TASK_RESPONSE, Flag.FINAL, tag).response(response);
              connection.writer.send();
              if (function == TaskFunction.TARGET_COLD_RESET
                  && response == TaskFunction.FUNCTION_COMPLETE) {
                target.disconnectAll();
              }
            });
  }

  private CompletableFuture<Integer> perform(int function, Header request) {
    if (pending > target.limits.queueDepth() + SPARE_REQUESTS) {
      return completedFuture(TaskFunction.FUNCTION_REJECTED);
    }
    if (function <= TaskFunction.LOGICAL_UNIT_RESET && request.lun() != 0) {
      return completedFuture(TaskFunction.LUN_DOES_NOT_EXIST);
    }
    return switch (function) {
      case TaskFunction.ABORT_TASK -> abortTask(request);
      // Each nexus has a task set of its own, so the two are the same.
      case TaskFunction.ABORT_TASK_SET, TaskFunction.CLEAR_TASK_SET -> {
        tasks.forgetEnded();
        yield complete(target.unit.abortTasksOf(nexus));
      }
      case TaskFunction.LOGICAL_UNIT_RESET,
          TaskFunction.TARGET_WARM_RESET,
          TaskFunction.TARGET_COLD_RESET -> {
        tasks.forgetEnded();
        yield complete(target.unit.reset(nexus));
      }
      case TaskFunction.TASK_REASSIGN -> completedFuture(TaskFunction.REASSIGNMENT_NOT_SUPPORTED);
      default -> completedFuture(TaskFunction.FUNCTION_NOT_SUPPORTED);
    };
  }

  private CompletableFuture<Integer> abortTask(Header request) {
    CompletableFuture<Void> aborted = tasks.abort(request.get(Field.REFERENCED_TASK_TAG));
    if (aborted != null) {
      return complete(aborted);
    }
    int refCmdSn = request.get(Field.REF_CMD_SN);
    boolean neverSent =
        connection.sequence.isInWindow(refCmdSn) && refCmdSn - request.get(Field.CMD_SN) < 0;
    if (neverSent) {
      connection.sequence.consume(refCmdSn);
    }
    return completedFuture(
        neverSent ? TaskFunction.FUNCTION_COMPLETE : TaskFunction.TASK_DOES_NOT_EXIST);
  }

  private static CompletableFuture<Integer> complete(CompletableFuture<Void> work) {
    return work.thenApply(done -> TaskFunction.FUNCTION_COMPLETE);
  }
}
