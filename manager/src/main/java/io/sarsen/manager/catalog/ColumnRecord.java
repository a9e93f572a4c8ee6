package io.sarsen.manager.catalog;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.domain.disk.Extent;
import java.util.ArrayList;
import java.util.List;

/**
 * The part of a disk that lies on one pool.
 *
 * @param extents in the order of the disk's bytes
 * @param share the share of the pool that admission gave it
 */
public record ColumnRecord(
    @JsonProperty("pool") String pool,
    @JsonProperty("extents") List<Extent> extents,
    @JsonProperty("reservation") double share) {

  public ColumnRecord {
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

  public long sizeBytes() {
    return extents.stream().mapToLong(Extent::lengthBytes).sum();
  }

  public ColumnRecord withShare(double share) {
    return new ColumnRecord(pool, extents, share);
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
    return new ColumnRecord(pool, all, share);
  }
}
