package io.sarsen.server.role;

import java.io.IOException;

/** A server that has started, in any role. */
public interface RunningServer extends AutoCloseable {

  String readyLine();

  /** Drains and flushes. It throws, after stopping all the same, if a pool could not be flushed. */
  @Override
  void close() throws IOException;
}
