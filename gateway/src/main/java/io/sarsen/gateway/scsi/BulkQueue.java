package io.sarsen.gateway.scsi;

import io.sarsen.gateway.loop.TurnBudget;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.SequencedMap;

/**
 * A unit's commands of many steps: unmaps, fills and copies. Side by side they would all end late
 * together, too far along to be turned away. So only a few seconds of them run, and the rest wait.
 */
public final class BulkQueue {

  /** Begun at the end of the hold time, this much work still ends within the 30 s of Linux. */
  public static final double MAX_SECONDS = 5;

  private static final int MAX_RUNNING = 32;

  private final TurnBudget budget;
  private final Map<ScsiTask, Double> running = new HashMap<>();

  /** Limited by the sessions' command windows. */
  private final SequencedMap<ScsiTask, Double> waiting = new LinkedHashMap<>();

  BulkQueue(TurnBudget budget) {
    this.budget = budget;
  }

  /** Returns whether the task may go on now. If not, it is resumed when it may. */
  boolean add(ScsiTask task, double seconds) {
    boolean runs = waiting.isEmpty() && fits(seconds);
    (runs ? running : waiting).put(task, seconds);
    return runs;
  }

  void remove(ScsiTask task) {
    running.remove(task);
    waiting.remove(task);
    while (!waiting.isEmpty() && fits(waiting.firstEntry().getValue())) {
      Map.Entry<ScsiTask, Double> next = waiting.pollFirstEntry();
      running.put(next.getKey(), next.getValue());
      budget.defer(next.getKey().waiter);
    }
  }

  private boolean fits(double seconds) {
    return running.isEmpty()
        || (running.size() < MAX_RUNNING
            && running.values().stream().mapToDouble(Double::doubleValue).sum() + seconds
                <= MAX_SECONDS);
  }
}
