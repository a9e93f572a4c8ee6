package io.sarsen.cli.terminal;

import java.io.PrintWriter;

/** Says on standard error how far a long run has come. A short one stays silent. */
public final class Progress {

  private static final long INTERVAL_NS = 2_000_000_000L;

  private final PrintWriter err;
  private long shownNs = System.nanoTime();

  public Progress(PrintWriter err) {
    this.err = err;
  }

  /** Reports that {@code done}, from 0 to 1, of a task is done. */
  public void show(String task, double done) {
    long nowNs = System.nanoTime();
    if (nowNs - shownNs >= INTERVAL_NS) {
      shownNs = nowNs;
      err.println(task + ": " + (int) (100 * done) + "%");
    }
  }
}
