package io.sarsen.volume.snapshot;

/** Every copy of a store has answered, and none holds what it should. An error is never this. */
final class StoreDamage extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Takes a clause for the admin. */
  StoreDamage(String what) {
    super(what, null, false, false);
  }
}
