package io.sarsen.domain.disk;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A contiguous range of a pool, in whole sectors. */
public record Extent(
    @JsonProperty("offsetBytes") long offsetBytes, @JsonProperty("lengthBytes") long lengthBytes) {

  /** Space is allocated in multiples of this. */
  public static final long UNIT_BYTES = 1 << 20;

  public Extent {
    if (offsetBytes < 0
        || lengthBytes <= 0
        || offsetBytes + lengthBytes < 0
        || (offsetBytes | lengthBytes) % 512 != 0) {
      throw new IllegalArgumentException(
          "%d bytes at %d is not an extent".formatted(lengthBytes, offsetBytes));
    }
  }

  public long endBytes() {
    return offsetBytes + lengthBytes;
  }

  public boolean overlaps(Extent other) {
    return offsetBytes < other.endBytes() && other.offsetBytes < endBytes();
  }

  /** The smallest extent that covers this one and the other, if there is another. */
  public Extent spanning(@Nullable Extent other) {
    if (other == null) {
      return this;
    }
    long from = Math.min(offsetBytes, other.offsetBytes);
    return new Extent(from, Math.max(endBytes(), other.endBytes()) - from);
  }

  public static long totalBytes(List<Extent> extents) {
    return extents.stream().mapToLong(Extent::lengthBytes).sum();
  }

  /** Appends extents to others. One that starts where the last ends is joined to it. */
  public static List<Extent> joined(List<Extent> first, List<Extent> further) {
    List<Extent> all = new ArrayList<>(first);
    for (Extent next : further) {
      boolean joins = !all.isEmpty() && all.getLast().endBytes() == next.offsetBytes;
      all.add(joins ? next.spanning(all.removeLast()) : next);
    }
    return all;
  }

  /** The extents that hold a range of these, laid end to end. */
  public static List<Extent> slice(List<Extent> extents, long from, long to) {
    List<Extent> slice = new ArrayList<>();
    long start = 0;
    for (Extent extent : extents) {
      long first = Math.max(0, from - start);
      long end = Math.min(extent.lengthBytes, to - start);
      if (end > first) {
        slice.add(new Extent(extent.offsetBytes + first, end - first));
      }
      start += extent.lengthBytes;
    }
    return slice;
  }
}
