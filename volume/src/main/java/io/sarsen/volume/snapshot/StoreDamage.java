package io.sarsen.volume.snapshot;

import io.sarsen.storage.IoStatus;
import io.sarsen.volume.steps.IoFailure;

/** Every copy of a store has answered, and none holds what it should. An error is never this. */
final class StoreDamage extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Takes a clause for the admin. */
  StoreDamage(String what) {
    super(what, null, false, false);
  }

  /** Returns whether a failure concerns the bytes that were asked for: damage or a medium error. */
  static boolean isLoss(Throwable thrown) {
    Throwable cause = IoFailure.causeOf(thrown);
    return cause instanceof StoreDamage
        || (cause instanceof IoFailure && IoFailure.statusOf(cause) == IoStatus.MEDIUM_ERROR);
  }
}
