package io.sarsen.volume.mapping;

import io.sarsen.domain.disk.Extent;
import io.sarsen.scheduler.Contract;
import io.sarsen.volume.queue.PoolQueue;
import java.util.List;

/**
 * The part of a disk that lies on one pool.
 *
 * @param extents in the order of the disk's addresses
 * @param contract what this pool admitted of the disk's contract
 * @param share the share of the pool that admission gave it; 0 for best effort
 * @param disk identifies the disk to those that wait behind it; 0 for work that is no disk's own
 */
public record Column(
    PoolQueue queue, List<Extent> extents, Contract contract, double share, long disk) {

  public Column(PoolQueue queue, List<Extent> extents, Contract contract, double share) {
    this(queue, extents, contract, share, 0);
  }

  public Column {
    extents = List.copyOf(extents);
    for (Extent extent : extents) {
      if (extent.offsetBytes() > queue.pool().sizeBytes() - extent.lengthBytes()) {
        throw new IllegalArgumentException(
            "%s ends beyond the pool's %d bytes".formatted(extent, queue.pool().sizeBytes()));
      }
    }
    if (contract.hasRate() && !(share > 0)) {
      throw new IllegalArgumentException("a rate needs a share above 0, not " + share);
    }
  }

  public long sizeBytes() {
    return Extent.totalBytes(extents);
  }
}
