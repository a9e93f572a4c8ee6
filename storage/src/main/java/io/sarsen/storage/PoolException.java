package io.sarsen.storage;

import org.jspecify.annotations.Nullable;

/** A pool cannot be made, opened or changed as asked. The message is one line for the admin. */
public final class PoolException extends Exception {

  private static final long serialVersionUID = 1;

  public PoolException(String message) {
    super(message);
  }

  public PoolException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
