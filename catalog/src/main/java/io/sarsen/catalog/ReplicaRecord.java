package io.sarsen.catalog;

import io.sarsen.domain.disk.ReplicaState;
import java.util.List;

/**
 * One replica of one of a disk's columns. A pool holds at most one replica of a disk.
 *
 * @param column which of the disk's columns it holds
 * @param copy which of the disk's copies it is part of. A move's destination has that of its
 *     source.
 * @param share the share of the pool that admission gave it
 */
public record ReplicaRecord(
    String pool, int column, int copy, double share, ReplicaSpace space, ReplicaSync sync) {

  public ReplicaRecord {
    if (column < 0 || copy < 0) {
      throw new IllegalArgumentException("a replica has a negative column or copy");
    }
    if (!(share >= 0 && share <= 1)) {
      throw new IllegalArgumentException(share + " is not a share of a pool");
    }
  }

  /** Returns a replica of a new disk. It is in sync, and has no space or share yet. */
  public static ReplicaRecord planned(String pool, int column, int copy) {
    return new ReplicaRecord(
        pool, column, copy, 0, ReplicaSpace.of(List.of()), ReplicaSync.INITIAL);
  }

  public ReplicaState state() {
    return sync.state();
  }

  public long generation() {
    return sync.generation();
  }

  public boolean inSync() {
    return state() == ReplicaState.IN_SYNC;
  }

  /**
   * Tells whether gateways are to use this replica. That is false only for the other side of a move
   * that release 0.1.0 began, until a manager gives it its first generation.
   */
  public boolean adopted() {
    return inSync() || generation() > 0;
  }

  public ReplicaRecord withShare(double next) {
    return new ReplicaRecord(pool, column, copy, next, space, sync);
  }

  public ReplicaRecord withSpace(ReplicaSpace next) {
    return new ReplicaRecord(pool, column, copy, share, next, sync);
  }

  public ReplicaRecord withSync(ReplicaSync next) {
    return new ReplicaRecord(pool, column, copy, share, space, next);
  }

  /** Returns this replica as the only one of its column, with no history. */
  ReplicaRecord alone() {
    return new ReplicaRecord(pool, column, 0, share, space.withBitmap(null), ReplicaSync.INITIAL);
  }
}
