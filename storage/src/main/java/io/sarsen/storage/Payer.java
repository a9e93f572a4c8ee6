package io.sarsen.storage;

/** Whose part of a pool a request uses. Level 1 queues it by this alone. */
public enum Payer {
  /** The disk's contract. The request is a host's, or serves a part of one. */
  TENANT,
  /** The share that admission gave the disk for the records of its block map. */
  MAP,
  /** The disk's share, but none of its tokens. Write-intent bitmaps and checkpoints use it. */
  METADATA,
  /** A fixed part of the spare capacity, for a disk that lacks a copy. */
  REBUILD,
  /** Spare capacity, as a best-effort disk gets it. */
  BACKGROUND;

  public boolean usesSpareCapacity() {
    return this == REBUILD || this == BACKGROUND;
  }
}
