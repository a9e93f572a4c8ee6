package io.sarsen.server.simulation;

/** Faults that a test plants in the product, at its seams, to show that they are found. */
enum Defect {
  NONE(""),
  /** A gateway goes on without a failed copy before the catalog knows. */
  ACKNOWLEDGES_BEFORE_THE_COMMIT("reads as"),
  /** Intents in the write-intent bitmap are not stored. */
  KEEPS_NO_BITMAP("reads as"),
  /** A node goes on serving a gateway that has been fenced. */
  DOES_NOT_FENCE("reads as"),
  /** A block's checksum leaves out its first sector. */
  CHECKS_PART_OF_A_BLOCK("reads as"),
  /** After its first, a table's headers with new intents are not stored. */
  STORES_NO_INTENT_FOR_CHECKSUMS("false alarm"),
  /** A gateway is not told that a node may have lost unflushed writes. */
  OVERLOOKS_LOST_WRITES("false alarm");

  /** What the failure of a run has to say. */
  final String symptom;

  Defect(String symptom) {
    this.symptom = symptom;
  }
}
