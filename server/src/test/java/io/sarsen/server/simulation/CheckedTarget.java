package io.sarsen.server.simulation;

import java.util.Set;
import java.util.function.Function;

/** A disk or a snapshot, as its users believe it to be. */
abstract sealed class CheckedTarget permits CheckedDisk, CheckedSnapshot {
  final String name;

  private boolean kept;
  private boolean released;

  CheckedTarget(String name) {
    this.name = name;
  }

  /** Whether the product has no right to let it go. */
  boolean isWanted() {
    return kept && !released;
  }

  /** The product has promised to keep it. */
  void keep() {
    kept = true;
  }

  /** The admin has asked for it to be deleted. */
  void release() {
    released = true;
  }

  /** See {@link CheckedSector#read}. */
  abstract Function<Integer, Set<Integer>> read(long sector);
}
