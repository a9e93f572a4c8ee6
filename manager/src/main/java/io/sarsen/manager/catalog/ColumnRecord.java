package io.sarsen.manager.catalog;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonInclude.Include;
import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.ReplicaState;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The part of a disk that lies on one pool.
 *
 * @param extents in the order of the disk's bytes
 * @param share the share of the pool that admission gave it
 * @param replica null on a disk with one copy that is not moving
 * @param released what its snapshot store has given back, until no request can reach it
 */
public record ColumnRecord(
    @JsonProperty("pool") String pool,
    @JsonProperty("extents") List<Extent> extents,
    @JsonProperty("reservation") double share,
    @JsonProperty("replica") @JsonInclude(Include.NON_NULL) @Nullable ReplicaRecord replica,
    @JsonProperty("released") @JsonInclude(Include.NON_EMPTY) List<Extent> released) {

  public ColumnRecord {
    released = List.copyOf(requireNonNullElse(released, List.of()));
    extents = List.copyOf(extents);
    for (Extent extent : extents) {
      if ((extent.offsetBytes() | extent.lengthBytes()) % Extent.UNIT_BYTES != 0) {
        throw new IllegalArgumentException(extent + " is not in whole mebibytes");
      }
    }
    if (!(share >= 0 && share <= 1)) {
      throw new IllegalArgumentException(share + " is not a share of a pool");
    }
  }

  public ColumnRecord(String pool, List<Extent> extents, double share) {
    this(pool, extents, share, null);
  }

  public ColumnRecord(
      String pool, List<Extent> extents, double share, @Nullable ReplicaRecord replica) {
    this(pool, extents, share, replica, List.of());
  }

  /** For one of {@link DiskRecord#replicas}, which all have it. */
  public ReplicaRecord role() {
    return requireNonNull(replica);
  }

  public ReplicaState state() {
    return replica == null ? ReplicaState.IN_SYNC : replica.state();
  }

  public ColumnRecord as(@Nullable ReplicaRecord role) {
    return new ColumnRecord(pool, extents, share, role, released);
  }

  /** All the space that it takes. */
  public List<Extent> allocated() {
    Extent bitmap = replica == null ? null : replica.bitmap();
    return Stream.of(extents.stream(), Stream.ofNullable(bitmap), released.stream())
        .flatMap(each -> each)
        .toList();
  }

  public long sizeBytes() {
    return Extent.totalBytes(extents);
  }

  public ColumnRecord withShare(double share) {
    return new ColumnRecord(pool, extents, share, replica, released);
  }

  /** With a range of its extents, laid end to end, among the released. */
  ColumnRecord releasing(Extent range) {
    return new ColumnRecord(
        pool,
        Stream.concat(
                Extent.slice(extents, 0, range.offsetBytes()).stream(),
                Extent.slice(extents, range.endBytes(), Long.MAX_VALUE).stream())
            .toList(),
        share,
        replica,
        Stream.concat(
                released.stream(),
                Extent.slice(extents, range.offsetBytes(), range.endBytes()).stream())
            .toList());
  }

  public ColumnRecord withoutReleased() {
    return new ColumnRecord(pool, extents, share, replica);
  }

  /** With further extents at its end. One that follows on from the last is joined to it. */
  public ColumnRecord plus(List<Extent> further) {
    List<Extent> all = new ArrayList<>(extents);
    for (Extent next : further) {
      if (!all.isEmpty() && all.getLast().endBytes() == next.offsetBytes()) {
        Extent last = all.removeLast();
        all.add(new Extent(last.offsetBytes(), last.lengthBytes() + next.lengthBytes()));
      } else {
        all.add(next);
      }
    }
    return new ColumnRecord(pool, all, share, replica, released);
  }
}
