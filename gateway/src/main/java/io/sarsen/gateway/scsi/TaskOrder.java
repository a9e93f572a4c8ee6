package io.sarsen.gateway.scsi;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * A unit's tasks, in the order in which they locked their block ranges. A task that must be atomic
 * waits for the earlier ones that overlap it, and later ones wait for it. While there is no such
 * task, a read or write pays for a few pointers and one comparison.
 */
final class TaskOrder {

  private final Executor loop;
  private @Nullable ScsiTask last;
  private int atomic;
  private int blocked;
  private boolean wakeScheduled;

  TaskOrder(Executor loop) {
    this.loop = loop;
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
    task.blocked = atomic > 0 && mustWait(task);
    if (task.blocked) {
      blocked++;
    }
    return !task.blocked;
  }

  void remove(ScsiTask task) {
    unlink(task);
    if (task.atomic) {
      atomic--;
    }
    if (task.blocked) {
      task.blocked = false;
      blocked--;
    }
    if (blocked > 0 && !wakeScheduled) {
      wakeScheduled = true;
      loop.execute(this::wake);
    }
  }

  /** A copy, oldest first. */
  List<ScsiTask> all() {
    List<ScsiTask> tasks = new ArrayList<>();
    for (ScsiTask task = last; task != null; task = task.earlier) {
      tasks.add(task);
    }
    return tasks.reversed();
  }

  private void wake() {
    wakeScheduled = false;
    for (ScsiTask task : all()) {
      if (task.blocked && !mustWait(task)) {
        task.blocked = false;
        blocked--;
        task.execute();
      }
    }
  }

  private static boolean mustWait(ScsiTask task) {
    for (ScsiTask other = task.earlier; other != null; other = other.earlier) {
      if ((task.atomic || other.atomic)
          && Math.max(task.lockStart, other.lockStart) < Math.min(task.lockEnd, other.lockEnd)) {
        return true;
      }
    }
    return false;
  }

  private void unlink(ScsiTask task) {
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
