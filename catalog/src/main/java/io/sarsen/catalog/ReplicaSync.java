package io.sarsen.catalog;

import static java.util.Objects.requireNonNull;

import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.ReplicaState;
import org.jspecify.annotations.Nullable;

/**
 * How far a replica's data can be trusted.
 *
 * @param generation rises with each change of state, and is at least the time of that in
 *     milliseconds; 0 before the first change
 * @param syncedBytes see {@link io.sarsen.domain.disk.ReplicaReport#syncedBytes}; only for a stale
 *     replica
 * @param heldBytes how much of a stale replica holds the disk's data, though no bitmap says how old
 * @param disputed see {@link io.sarsen.domain.disk.ReplicaReport#disputed}
 */
public record ReplicaSync(
    ReplicaState state,
    long generation,
    long syncedBytes,
    long heldBytes,
    @Nullable Extent disputed) {

  /** In sync, and never in another state. */
  public static final ReplicaSync INITIAL = of(ReplicaState.IN_SYNC, 0);

  public ReplicaSync {
    requireNonNull(state);
    if (syncedBytes < 0) {
      throw new IllegalArgumentException("a replica is synced up to a negative offset");
    }
  }

  public static ReplicaSync of(ReplicaState state, long generation) {
    return new ReplicaSync(state, generation, 0, 0, null);
  }

  public ReplicaSync at(ReplicaState next, long nextGeneration) {
    return new ReplicaSync(next, nextGeneration, syncedBytes, heldBytes, disputed);
  }

  public ReplicaSync syncedUpTo(long bytes) {
    return new ReplicaSync(state, generation, bytes, heldBytes, disputed);
  }

  public ReplicaSync withDisputed(@Nullable Extent range) {
    return new ReplicaSync(state, generation, syncedBytes, heldBytes, range);
  }

  ReplicaSync holding(long bytes) {
    return new ReplicaSync(state, generation, syncedBytes, bytes, disputed);
  }
}
