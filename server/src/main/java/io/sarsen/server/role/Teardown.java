package io.sarsen.server.role;

import io.sarsen.server.folder.ErrorText;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/** What a server has opened so far, to be closed in reverse order. */
public final class Teardown implements AutoCloseable {

  private final ArrayDeque<AutoCloseable> steps = new ArrayDeque<>();

  public synchronized <T extends AutoCloseable> T add(T step) {
    steps.push(step);
    return step;
  }

  /** Undoes a failed start, and adds any errors to its {@code failure}. */
  public void abandon(Exception failure) {
    run().forEach(failure::addSuppressed);
  }

  /** Takes every step, and then throws if any failed. */
  @Override
  public void close() throws IOException {
    List<Exception> failures = run();
    if (!failures.isEmpty()) {
      throw new IOException(
          failures.stream().map(ErrorText::describe).collect(Collectors.joining(" ")),
          failures.getFirst());
    }
  }

  private synchronized List<Exception> run() {
    List<Exception> failures = new ArrayList<>();
    while (!steps.isEmpty()) {
      try {
        steps.pop().close();
      } catch (Exception e) {
        failures.add(e);
      }
    }
    return failures;
  }
}
