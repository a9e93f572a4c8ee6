package io.sarsen.server.simulation;

/** Faults that a test plants in the product, at its seams, to show that they are found. */
enum Defect {
  NONE,
  /** A gateway goes on without a failed copy before the catalog knows. */
  ACKNOWLEDGES_BEFORE_THE_COMMIT,
  /** Marks in the write-intent bitmap are not stored. */
  KEEPS_NO_BITMAP,
  /** A node goes on serving a gateway that has been fenced. */
  DOES_NOT_FENCE
}
