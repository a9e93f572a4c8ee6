package io.sarsen.domain.disk;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.ArrayList;
import java.util.List;

/**
 * The parts of a column that do not hold the disk's own bytes. A column only ever grows at its end,
 * for the disk or for its snapshot store, so no address changes under a mirror. All columns of a
 * disk have the same areas.
 *
 * @param all in order of address
 */
public record ColumnAreas(@JsonProperty("all") List<Area> all) {

  /**
   * One part.
   *
   * @param vacant whether the store has given it back, so that it has addresses but no extents
   */
  public record Area(@JsonProperty("range") Extent range, @JsonProperty("vacant") boolean vacant) {}

  public static final ColumnAreas NONE = new ColumnAreas(List.of());

  public ColumnAreas {
    all = List.copyOf(all);
    for (int i = 1; i < all.size(); i++) {
      if (all.get(i).range().offsetBytes() < all.get(i - 1).range().endBytes()) {
        throw new IllegalArgumentException("two areas of a snapshot store overlap");
      }
    }
  }

  public List<Extent> store() {
    return ranges(false);
  }

  public List<Extent> vacant() {
    return ranges(true);
  }

  public long storeBytes() {
    return Extent.totalBytes(store());
  }

  /** The addresses of a column that holds this much of the disk. */
  public long spanBytes(long dataBytes) {
    return dataBytes + storeBytes() + Extent.totalBytes(vacant());
  }

  /** Where the disk's own bytes lie. */
  public List<Extent> data(long dataBytes) {
    List<Extent> ranges = new ArrayList<>();
    long at = 0;
    for (Area area : all) {
      addRange(ranges, at, area.range().offsetBytes());
      at = area.range().endBytes();
    }
    addRange(ranges, at, spanBytes(dataBytes));
    return ranges;
  }

  /** The disk's own bytes below this address. */
  public long dataBefore(long address) {
    return address
        - all.stream()
            .map(Area::range)
            .mapToLong(range -> Math.clamp(address - range.offsetBytes(), 0, range.lengthBytes()))
            .sum();
  }

  /** The store's bytes below this address. */
  public long storeBefore(long address) {
    return store().stream()
        .mapToLong(range -> Math.clamp(address - range.offsetBytes(), 0, range.lengthBytes()))
        .sum();
  }

  /** With a store of this size: it grows at the end of the column, and shrinks from its own end. */
  public ColumnAreas withStore(long wantedBytes, long dataBytes) {
    List<Area> next = new ArrayList<>();
    long leftBytes = wantedBytes;
    for (Area area : all) {
      Extent range = area.range();
      long kept = area.vacant() ? 0 : Math.min(leftBytes, range.lengthBytes());
      leftBytes -= kept;
      append(next, range.offsetBytes(), kept, false);
      append(next, range.offsetBytes() + kept, range.lengthBytes() - kept, true);
    }
    long endBytes = spanBytes(dataBytes);
    append(next, endBytes, leftBytes, false);
    if (!next.isEmpty()
        && next.getLast().vacant()
        && next.getLast().range().endBytes() == endBytes) {
      next.removeLast();
    }
    return new ColumnAreas(next);
  }

  /**
   * What a store loses by shrinking to this size, as ranges of a replica's extents laid end to end,
   * last first.
   */
  public List<Extent> beyond(long keptBytes) {
    List<Extent> lost = new ArrayList<>();
    long leftBytes = keptBytes;
    long vacantBytes = 0;
    for (Area area : all) {
      Extent range = area.range();
      if (area.vacant()) {
        vacantBytes += range.lengthBytes();
      } else {
        addRange(
            lost, range.offsetBytes() - vacantBytes + leftBytes, range.endBytes() - vacantBytes);
        leftBytes = Math.max(0, leftBytes - range.lengthBytes());
      }
    }
    return lost.reversed();
  }

  private List<Extent> ranges(boolean vacant) {
    return all.stream().filter(area -> area.vacant() == vacant).map(Area::range).toList();
  }

  private static void addRange(List<Extent> ranges, long from, long to) {
    if (to > from) {
      ranges.add(new Extent(from, to - from));
    }
  }

  private static void append(List<Area> areas, long offset, long length, boolean vacant) {
    if (length > 0) {
      boolean joins =
          !areas.isEmpty()
              && areas.getLast().vacant() == vacant
              && areas.getLast().range().endBytes() == offset;
      long start = joins ? areas.removeLast().range().offsetBytes() : offset;
      areas.add(new Area(new Extent(start, offset + length - start), vacant));
    }
  }
}
