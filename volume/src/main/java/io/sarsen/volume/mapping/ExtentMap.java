package io.sarsen.volume.mapping;

import io.sarsen.domain.disk.Extent;
import java.util.Arrays;
import java.util.List;

/** Where each byte of a column lies in its pool. */
public final class ExtentMap {

  /** The column offset at which each extent starts, and then the column's size. */
  private final long[] starts;

  private final long[] poolOffsets;

  public ExtentMap(List<Extent> extents) {
    poolOffsets = extents.stream().mapToLong(Extent::offsetBytes).toArray();
    starts = new long[extents.size() + 1];
    for (int i = 0; i < extents.size(); i++) {
      starts[i + 1] = starts[i] + extents.get(i).lengthBytes();
    }
  }

  public long sizeBytes() {
    return starts[poolOffsets.length];
  }

  /** The index of the extent that holds this byte. */
  public int find(long offset) {
    int found = Arrays.binarySearch(starts, offset);
    return found >= 0 ? found : -found - 2;
  }

  public long poolOffset(int extent, long offset) {
    return poolOffsets[extent] + offset - starts[extent];
  }

  public long bytesLeft(int extent, long offset) {
    return starts[extent + 1] - offset;
  }
}
