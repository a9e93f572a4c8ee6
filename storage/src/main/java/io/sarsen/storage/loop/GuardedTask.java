package io.sarsen.storage.loop;

import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A periodic task that goes on after it has thrown. An executor would drop it in silence. */
public final class GuardedTask implements Runnable {

  private static final Logger LOG = LoggerFactory.getLogger(GuardedTask.class);

  private final String name;
  private final Runnable work;
  private boolean failing;

  public GuardedTask(String name, Runnable work) {
    this.name = name;
    this.work = work;
  }

  /** Runs the work, and catches what it throws. Of failures in a row, only the first is logged. */
  @Override
  public void run() {
    try {
      work.run();
      failing = false;
    } catch (RuntimeException | Error e) {
      if (!failing) {
        LOG.error("{} failed, and is tried again", name, e);
      }
      failing = true;
    }
  }
}
