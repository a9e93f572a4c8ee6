package io.sarsen.storage;

import org.jspecify.annotations.Nullable;

/** A pool cannot be made, opened or changed as asked. The message is one line for the admin. */
public final class PoolException extends Exception {

  private static final long serialVersionUID = 1;

  private final boolean mayBeLate;

  public PoolException(String message) {
    this(message, null);
  }

  public PoolException(String message, @Nullable Throwable cause) {
    this(message, cause, false);
  }

  private PoolException(String message, @Nullable Throwable cause, boolean mayBeLate) {
    super(message, cause);
    this.mayBeLate = mayBeLate;
  }

  /**
   * Returns the failure for a device that is missing, empty, busy or out of reach, as one can be
   * while its machine boots.
   */
  public static PoolException notYet(String message, @Nullable Throwable cause) {
    return new PoolException(message, cause, true);
  }

  /** Returns whether waiting may be all that it takes. */
  public boolean mayBeLate() {
    return mayBeLate;
  }
}
