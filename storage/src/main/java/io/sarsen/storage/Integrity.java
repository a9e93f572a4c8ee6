package io.sarsen.storage;

/** What a replica's checksums say of the data that it has read. */
public enum Integrity {
  /** They have nothing against it, or there are none. */
  SOUND,
  /** After a crash some of it could not be checked, and has yet to be compared with the others. */
  UNCONFIRMED,
  /** Some of it does not match. The status is {@link IoStatus#MEDIUM_ERROR}. */
  DAMAGED
}
