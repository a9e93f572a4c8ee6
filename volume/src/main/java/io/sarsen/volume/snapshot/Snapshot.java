package io.sarsen.volume.snapshot;

/** One snapshot that a store keeps. */
final class Snapshot {
  /** What a snapshot takes of its store. */
  static final class Usage {
    /** The blocks that no other view reads. */
    long uniqueBlocks;

    long unreadableBlocks;

    /** The grains in which the disk differs from it. Only a sweep counts these. */
    long changedGrains;
  }

  final long id;

  /** The last era whose writes it has. */
  final int era;

  /** Whether it waits for the other disks of its group to be cut. */
  boolean held;

  /** Whether the writes before it are stable, so that headers list it. */
  boolean flushed;

  /** Whether a header that lists it is stable. */
  boolean taken;

  /** Whether it is being given up or deleted. Its blocks stay until a header says so. */
  boolean leaving;

  /**
   * Above 0 if it has been given up, and is kept for the clones up to this id alone. They are made
   * to copy the blocks whose space is needed.
   */
  long lastClone;

  /** The count of the last sweep, with the changes since. */
  Usage usage = new Usage();

  /** The same for the grains that the sweep under way has passed. */
  Usage swept = new Usage();

  Snapshot(long id, int era) {
    this.id = id;
    this.era = era;
  }

  boolean isReadable() {
    return taken && !leaving && lastClone == 0;
  }

  boolean isLeftToClones() {
    return lastClone != 0 && !leaving;
  }
}
