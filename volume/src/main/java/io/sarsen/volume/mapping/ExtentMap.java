package io.sarsen.volume.mapping;

import io.sarsen.domain.disk.Extent;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/** Where each byte of a column lies in its pool. */
public final class ExtentMap {

  private static final long VACANT = -1;

  /** The column offset at which each extent starts, and then the column's size. */
  private final long[] starts;

  private final long[] poolOffsets;

  public ExtentMap(List<Extent> extents) {
    this(extents, List.of());
  }

  /** The extents lie end to end, around ranges of the column that have none. */
  public ExtentMap(List<Extent> extents, List<Extent> vacant) {
    List<Extent> pieces = new ArrayList<>();
    BitSet gaps = new BitSet();
    long from = 0;
    long vacantBytes = 0;
    for (Extent gap : vacant) {
      pieces.addAll(Extent.slice(extents, from, gap.offsetBytes() - vacantBytes));
      from = gap.offsetBytes() - vacantBytes;
      vacantBytes += gap.lengthBytes();
      gaps.set(pieces.size());
      pieces.add(gap);
    }
    pieces.addAll(Extent.slice(extents, from, Long.MAX_VALUE));
    poolOffsets = new long[pieces.size()];
    starts = new long[pieces.size() + 1];
    for (int i = 0; i < pieces.size(); i++) {
      poolOffsets[i] = gaps.get(i) ? VACANT : pieces.get(i).offsetBytes();
      starts[i + 1] = starts[i] + pieces.get(i).lengthBytes();
    }
  }

  /** Whether what {@link #find} gave has no space, as all beyond the column's end has none. */
  public boolean isVacant(int extent) {
    return extent == poolOffsets.length || poolOffsets[extent] == VACANT;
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
    return extent == poolOffsets.length ? Long.MAX_VALUE : starts[extent + 1] - offset;
  }
}
