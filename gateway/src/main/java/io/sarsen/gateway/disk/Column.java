package io.sarsen.gateway.disk;

import io.sarsen.scheduler.Contract;
import java.util.List;

/**
 * The part of a disk that lies on one pool.
 *
 * @param extents in the order of the disk's addresses
 * @param contract what this pool admitted of the disk's contract
 * @param reservation the share of the pool that admission gave it; 0 for best effort
 */
public record Column(Lane lane, List<Extent> extents, Contract contract, double reservation) {

  public Column {
    extents = List.copyOf(extents);
    for (Extent extent : extents) {
      if (extent.poolOffset() > lane.pool().sizeBytes() - extent.length()) {
        throw new IllegalArgumentException(
            "%s ends beyond the pool's %d bytes".formatted(extent, lane.pool().sizeBytes()));
      }
    }
    if (contract.hasRate() && !(reservation > 0)) {
      throw new IllegalArgumentException("a rate needs a reservation above 0, not " + reservation);
    }
  }

  long sizeBytes() {
    return extents.stream().mapToLong(Extent::length).sum();
  }
}
