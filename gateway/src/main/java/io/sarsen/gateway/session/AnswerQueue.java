package io.sarsen.gateway.session;

import io.sarsen.gateway.loop.TurnBudget;
import io.sarsen.gateway.loop.Waiter;
import java.util.ArrayDeque;
import java.util.function.Consumer;

/**
 * A session's ended tasks, answered in order and PDU by PDU as the disk's budget allows. A task
 * keeps its slot in the command window until its status is sent, so the window limits this queue.
 */
final class AnswerQueue {

  private final TurnBudget budget;
  private final TaskReplies replies;
  private final Consumer<Task> finish;
  private final ArrayDeque<Task> tasks = new ArrayDeque<>(0);
  private final Waiter waiter = new Waiter(this::send);

  /**
   * Makes a queue that gives {@code finish} each task that has only the PDU with its status left to
   * send.
   */
  AnswerQueue(TurnBudget budget, TaskReplies replies, Consumer<Task> finish) {
    this.budget = budget;
    this.replies = replies;
    this.finish = finish;
  }

  void add(Task task) {
    tasks.add(task);
    if (!waiter.isWaiting()) {
      send();
    }
  }

  /** Sends no more for a task, if it is here. */
  void remove(Task task) {
    tasks.remove(task);
  }

  private void send() {
    for (Task task = tasks.peek(); task != null; task = tasks.peek()) {
      if (!budget.hasRoom()) {
        budget.defer(waiter);
        return;
      }
      int bytes = replies.nextDataBytes(task);
      budget.charge(TurnBudget.stepNs(bytes));
      if (bytes < TaskReplies.unsentDataBytes(task)) {
        replies.sendData(task, bytes);
      } else {
        finish.accept(tasks.remove());
      }
    }
  }
}
