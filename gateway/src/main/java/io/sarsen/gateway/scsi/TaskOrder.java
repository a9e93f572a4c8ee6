package io.sarsen.gateway.scsi;

import io.sarsen.gateway.loop.TurnBudget;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A unit's tasks, in the order in which they locked their block ranges. A task that must be atomic
 * waits for the earlier ones that overlap it, and later ones wait for it. While there is no such
 * task, a read or write pays for a few pointers and one comparison.
 *
 * <p>A blocked task waits on the nearest task in its way, and is checked again only when that one
 * ends. Each check is charged to the disk's budget.
 */
final class TaskOrder {

  /** Following one link of the list, which is likely to miss the processor's first caches. */
  private static final long LINK_NS = 10;

  private final TurnBudget budget;
  private @Nullable ScsiTask last;
  private int atomic;

  TaskOrder(TurnBudget budget) {
    this.budget = budget;
  }

  void add(ScsiTask task) {
    task.earlier = last;
    task.later = null;
    if (last != null) {
      last.later = task;
    }
    last = task;
  }

  /** Returns whether the task may go on now. If not, it is resumed when it may. */
  boolean lock(ScsiTask task) {
    if (task.later != null) {
      unlink(task);
      add(task);
    }
    if (task.atomic) {
      atomic++;
    }
    return tryUnblock(task);
  }

  /** Returns whether no earlier task is in this one's way. If one is, it waits for that one. */
  boolean tryUnblock(ScsiTask task) {
    ScsiTask blocker = atomic > 0 ? findBlocker(task) : null;
    task.blocked = blocker != null;
    if (blocker != null) {
      blocker.dependents.add(task.waiter);
    }
    return !task.blocked;
  }

  void remove(ScsiTask task) {
    unlink(task);
    if (task.atomic) {
      atomic--;
    }
    task.blocked = false;
  }

  /** A copy, oldest first. */
  List<ScsiTask> all() {
    List<ScsiTask> tasks = new ArrayList<>();
    for (ScsiTask task = last; task != null; task = task.earlier) {
      tasks.add(task);
    }
    return tasks.reversed();
  }

  private @Nullable ScsiTask findBlocker(ScsiTask task) {
    int links = 0;
    ScsiTask other = task.earlier;
    while (other != null && !conflict(task, other)) {
      other = other.earlier;
      links++;
    }
    budget.charge(links * LINK_NS);
    return other;
  }

  private static boolean conflict(ScsiTask task, ScsiTask other) {
    return (task.atomic || other.atomic)
        && Math.max(task.lockStart, other.lockStart) < Math.min(task.lockEnd, other.lockEnd);
  }

  private void unlink(ScsiTask task) {
    if (!task.dependents.isEmpty()) {
      budget.deferAll(task.dependents);
    }
    if (task.earlier != null) {
      task.earlier.later = task.later;
    }
    if (task.later != null) {
      task.later.earlier = task.earlier;
    } else {
      last = task.earlier;
    }
    task.earlier = null;
    task.later = null;
  }
}
