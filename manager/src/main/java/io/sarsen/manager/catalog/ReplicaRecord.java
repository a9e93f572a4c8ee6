package io.sarsen.manager.catalog;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonInclude.Include;
import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.ReplicaState;
import org.jspecify.annotations.Nullable;

/**
 * The role of a {@link ColumnRecord} in a disk that has more than one replica of some column.
 *
 * @param column which of the disk's columns it holds
 * @param copy which of the disk's copies it is part of. A move's destination has that of its
 *     source.
 * @param generation rises with each change of state, and is at least the time of that in
 *     milliseconds
 * @param syncedBytes see {@link io.sarsen.domain.disk.ReplicaReport#syncedBytes}; only for a stale
 *     one
 * @param bitmap where its write-intent bitmap lies, if it has one
 * @param heldBytes how much of a stale one holds the disk's data, though no bitmap says how old
 * @param disputed see {@link io.sarsen.domain.disk.ReplicaReport#disputed}
 */
public record ReplicaRecord(
    @JsonProperty("column") int column,
    @JsonProperty("copy") int copy,
    @JsonProperty("state") ReplicaState state,
    @JsonProperty("generation") long generation,
    @JsonProperty("syncedBytes") long syncedBytes,
    @JsonProperty("bitmap") @Nullable Extent bitmap,
    @JsonProperty("heldBytes") @JsonInclude(Include.NON_DEFAULT) long heldBytes,
    @JsonProperty("disputed") @JsonInclude(Include.NON_NULL) @Nullable Extent disputed) {
  public ReplicaRecord {
    requireNonNull(state);
    if (column < 0 || copy < 0 || syncedBytes < 0) {
      throw new IllegalArgumentException("a replica has a negative column, copy or size");
    }
  }

  public ReplicaRecord(
      int column,
      int copy,
      ReplicaState state,
      long generation,
      long syncedBytes,
      @Nullable Extent bitmap) {
    this(column, copy, state, generation, syncedBytes, bitmap, 0, null);
  }

  /** The only replica of a column. */
  static ReplicaRecord only(int column) {
    return new ReplicaRecord(column, 0, ReplicaState.IN_SYNC, 0, 0, null);
  }

  public ReplicaRecord syncedUpTo(long bytes) {
    return new ReplicaRecord(column, copy, state, generation, bytes, bitmap, heldBytes, disputed);
  }

  ReplicaRecord untrusted(long held) {
    return new ReplicaRecord(column, copy, state, generation, 0, bitmap, held, disputed);
  }

  public ReplicaRecord withDisputed(@Nullable Extent range) {
    return new ReplicaRecord(
        column, copy, state, generation, syncedBytes, bitmap, heldBytes, range);
  }

  public ReplicaRecord withBitmap(Extent extent) {
    return new ReplicaRecord(
        column, copy, state, generation, syncedBytes, extent, heldBytes, disputed);
  }
}
