package io.sarsen.cli.terminal;

import java.io.Console;
import java.io.PrintWriter;

/** Follows a long task on standard error: a bar on a terminal, and otherwise an occasional line. */
public final class ProgressBar implements AutoCloseable {

  private static final int WIDTH = 30;
  private static final long POLL_MS = 100;

  private final PrintWriter err;
  private final Progress lines;
  private final boolean terminal;
  private int drawn;

  @SuppressWarnings("SystemConsoleNull") // Since Java 25 it is null again with no terminal.
  public ProgressBar(PrintWriter err) {
    this.err = err;
    lines = new Progress(err);
    Console console = System.console();
    terminal = console != null && console.isTerminal();
  }

  /** Shows that {@code done}, from 0 to 1, of a task is done, and waits until the next poll. */
  public void showAndPause(String task, double done) {
    if (terminal) {
      int filled = (int) (WIDTH * Math.clamp(done, 0, 1));
      draw(
          "[%s%s] %3d%% %s"
              .formatted("#".repeat(filled), "-".repeat(WIDTH - filled), (int) (100 * done), task));
    } else {
      lines.show(task, done);
    }
    try {
      Thread.sleep(POLL_MS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw CommandException.failed("Interrupted while waiting.");
    }
  }

  /** Takes the bar off the screen. */
  @Override
  public void close() {
    if (drawn > 0) {
      draw("");
    }
  }

  private void draw(String line) {
    err.print("\r" + line + " ".repeat(Math.max(0, drawn - line.length())) + "\r");
    err.flush();
    drawn = line.length();
  }
}
