package io.sarsen.volume.steps;

import java.util.concurrent.Executor;

/** The clock and the timers of the one thread that owns a disk. */
public interface Timers extends Executor {
  long nowNs();

  void schedule(long delayNs, Runnable task);

  /** Runs a task in a later turn. Any thread may call it. */
  @Override
  default void execute(Runnable task) {
    schedule(0, task);
  }

  /** Runs a task once the rest of this turn's work is done. Only the owning thread may call it. */
  default void atEndOfTurn(Runnable task) {
    execute(task);
  }
}
