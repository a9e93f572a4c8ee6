package io.sarsen.volume.mapping;

import io.sarsen.domain.disk.Extent;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.Striping;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** How a disk's bytes are striped over its columns and their extents. It is immutable. */
public final class DiskMapping {

  /** Part of the stored format: changing it would scramble every striped disk. */
  static final int STRIPE_UNIT_BYTES = 1 << 20;

  /** Receives the ranges of a request, each contiguous in one pool and in the buffer. */
  public interface RangeSink {
    void add(int column, long columnOffset, long poolOffset, long length, long bytesIntoRequest);
  }

  private final long sizeBytes;
  private final Striping striping;
  private final ExtentMap[] columns;

  /** Where in each column its part lies; null if that is from the start, in one piece. */
  private final @Nullable ExtentMap placed;

  public DiskMapping(long sizeBytes, List<List<Extent>> extentsByColumn) {
    this(sizeBytes, extentsByColumn.stream().map(ExtentMap::new).toList(), null);
  }

  /** With {@code ranges}, it maps to those parts of each column alone. */
  public DiskMapping(long sizeBytes, List<ExtentMap> columnMaps, @Nullable List<Extent> ranges) {
    this.sizeBytes = sizeBytes;
    striping = new Striping(columnMaps.size(), STRIPE_UNIT_BYTES);
    columns = columnMaps.toArray(ExtentMap[]::new);
    placed = ranges == null ? null : new ExtentMap(ranges);
    for (int column = 0; column < columns.length; column++) {
      long needed =
          ranges == null || ranges.isEmpty()
              ? striping.bytesBefore(sizeBytes, column)
              : ranges.getLast().endBytes();
      if (columns[column].sizeBytes() < needed) {
        throw new IllegalArgumentException(
            "column %d has %d bytes of extents, and a disk of %d bytes needs %d there"
                .formatted(column, columns[column].sizeBytes(), sizeBytes, needed));
      }
    }
  }

  public long sizeBytes() {
    return sizeBytes;
  }

  /** A probe gives one range, which may be shorter than the range. */
  public void split(Op op, long offset, long length, RangeSink sink) {
    if (op != Op.FLUSH && (offset < 0 || length <= 0 || offset > sizeBytes - length)) {
      throw new IllegalArgumentException(
          "%d bytes at %d are not inside a disk of %d".formatted(length, offset, sizeBytes));
    }
    switch (op) {
      case READ, WRITE -> {
        for (long done = 0; done < length; ) {
          done += addRun(offset + done, length - done, done, sink);
        }
      }
      case PROBE -> addRun(offset, length, 0, sink);
      case UNMAP -> splitByColumn(offset, length, sink);
      case FLUSH -> {
        for (int column = 0; column < columns.length; column++) {
          sink.add(column, 0, 0, 0, 0);
        }
      }
    }
  }

  /** With no buffer to follow, a column's part is one range however many stripes it spans. */
  private void splitByColumn(long offset, long length, RangeSink sink) {
    for (int column = 0; column < columns.length; column++) {
      long end = striping.bytesBefore(offset + length, column);
      for (long at = striping.bytesBefore(offset, column); at < end; ) {
        at += addInColumn(column, at, end - at, 0, sink);
      }
    }
  }

  private long addRun(long offset, long length, long done, RangeSink sink) {
    if (columns.length == 1) {
      return addInColumn(0, offset, length, done, sink);
    }
    long inUnit = Math.min(length, STRIPE_UNIT_BYTES - offset % STRIPE_UNIT_BYTES);
    return addInColumn(
        striping.deviceOf(offset), striping.deviceOffset(offset), inUnit, done, sink);
  }

  private long addInColumn(int column, long offset, long length, long done, RangeSink sink) {
    if (placed == null) {
      return addAt(column, offset, length, done, sink);
    }
    int range = placed.find(offset);
    return addAt(
        column,
        placed.poolOffset(range, offset),
        Math.min(length, placed.bytesLeft(range, offset)),
        done,
        sink);
  }

  private long addAt(int column, long offset, long length, long done, RangeSink sink) {
    ExtentMap map = columns[column];
    int extent = map.find(offset);
    long run = Math.min(length, map.bytesLeft(extent, offset));
    sink.add(column, offset, map.poolOffset(extent, offset), run, done);
    return run;
  }
}
