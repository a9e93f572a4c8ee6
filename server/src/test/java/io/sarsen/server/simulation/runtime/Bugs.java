package io.sarsen.server.simulation.runtime;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;

/**
 * Fails the run for an exception that no fault explains, even if the product goes on to catch it.
 */
public final class Bugs {
  private Bugs() {}

  /** Is given all that the product logs, or throws out of a lambda into a future or an executor. */
  public static void check(Throwable thrown) {
    if (thrown instanceof CompletionException) {
      check(thrown.getCause());
    } else if (!isExpected(thrown)) {
      World.current().fail("the product throws " + describe(thrown), thrown);
    }
  }

  static String describe(Throwable thrown) {
    return thrown
        + Stream.of(thrown.getStackTrace())
            .filter(frame -> frame.getClassName().startsWith("io.sarsen."))
            .findFirst()
            .map(frame -> " at " + frame.getFileName() + ":" + frame.getLineNumber())
            .orElse("");
  }

  private static boolean isExpected(Throwable thrown) {
    return thrown.getClass().getName().startsWith("io.sarsen.")
        || thrown instanceof UncheckedIOException
        || thrown instanceof IOException
        || thrown instanceof TimeoutException;
  }
}
