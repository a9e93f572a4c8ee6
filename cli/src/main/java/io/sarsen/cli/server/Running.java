package io.sarsen.cli.server;

import java.io.IOException;

/** A server that has started, in any role. */
public interface Running extends AutoCloseable {

  String readyLine();

  /** Drains and flushes. It throws, after stopping all the same, if a pool could not be flushed. */
  @Override
  void close() throws IOException;
}
