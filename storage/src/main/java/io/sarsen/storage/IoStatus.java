package io.sarsen.storage;

/** How a request ended. */
public enum IoStatus {
  OK,
  /** The device reported an error for this range. */
  MEDIUM_ERROR,
  /** The file system or thin device under the pool is full. */
  NO_SPACE,
  /** A device has stalled, or its node is out of reach. The same request may succeed later. */
  UNAVAILABLE,
  /** A device is gone, or a flush has failed. It stays so until an admin steps in. */
  FAILED;

  /** Returns what it says of a pool, as the end of a sentence. */
  public String describe() {
    return switch (this) {
      case NO_SPACE -> "is full";
      case MEDIUM_ERROR -> "had a medium error";
      case UNAVAILABLE -> "does not answer";
      case FAILED, OK -> "has failed";
    };
  }
}
