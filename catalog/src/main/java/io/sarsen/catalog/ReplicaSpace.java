package io.sarsen.catalog;

import io.sarsen.domain.disk.ChecksumTable;
import io.sarsen.domain.disk.Extent;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The space that a replica takes on its pool.
 *
 * @param extents its data and its snapshot store, in the order of the column's addresses
 * @param bitmap where its write-intent bitmap lies, if it has one
 * @param released what its snapshot store or its table has given back, until no request can reach
 *     it
 * @param checksums its table, if it has one
 */
public record ReplicaSpace(
    List<Extent> extents,
    @Nullable Extent bitmap,
    List<Extent> released,
    @Nullable ChecksumTable checksums) {

  public ReplicaSpace {
    extents = List.copyOf(extents);
    released = List.copyOf(released);
    for (Extent extent : extents) {
      if ((extent.offsetBytes() | extent.lengthBytes()) % Extent.UNIT_BYTES != 0) {
        throw new IllegalArgumentException(extent + " is not in whole mebibytes");
      }
    }
  }

  public static ReplicaSpace of(List<Extent> extents) {
    return new ReplicaSpace(extents, null, List.of(), null);
  }

  /** Lists the extents, the bitmap, the released extents and the table together. */
  public List<Extent> allocated() {
    return Stream.of(
            extents.stream(), Stream.ofNullable(bitmap), released.stream(), tableExtents().stream())
        .flatMap(each -> each)
        .toList();
  }

  /** Returns the size of the extents, without the bitmap, the table and the released ones. */
  public long sizeBytes() {
    return Extent.totalBytes(extents);
  }

  boolean overlaps(ReplicaSpace other) {
    return allocated().stream().anyMatch(own -> other.allocated().stream().anyMatch(own::overlaps));
  }

  /** Appends extents. One that starts where the last ends is joined to it. */
  public ReplicaSpace plus(List<Extent> further) {
    return new ReplicaSpace(Extent.joined(extents, further), bitmap, released, checksums);
  }

  public List<Extent> tableExtents() {
    return checksums == null ? List.of() : checksums.extents();
  }

  public ReplicaSpace withChecksums(ChecksumTable next) {
    return new ReplicaSpace(extents, bitmap, released, next);
  }

  /** Moves the table's extents to the released ones. */
  ReplicaSpace withoutChecksums() {
    return new ReplicaSpace(
        extents, bitmap, Stream.concat(released.stream(), tableExtents().stream()).toList(), null);
  }

  /** Voids the checksums of a range of the column's addresses, which the manager zeroes. */
  public ReplicaSpace erasing(Extent range) {
    return checksums == null ? this : withChecksums(checksums.erasing(range));
  }

  public ReplicaSpace withBitmap(@Nullable Extent next) {
    return new ReplicaSpace(extents, next, released, checksums);
  }

  public ReplicaSpace withoutReleased() {
    return new ReplicaSpace(extents, bitmap, List.of(), checksums);
  }

  /** Moves a range of the column's addresses from the extents to the released ones. */
  ReplicaSpace releasing(Extent range) {
    List<Extent> kept = new ArrayList<>(Extent.slice(extents, 0, range.offsetBytes()));
    kept.addAll(Extent.slice(extents, range.endBytes(), Long.MAX_VALUE));
    List<Extent> given = new ArrayList<>(released);
    given.addAll(Extent.slice(extents, range.offsetBytes(), range.endBytes()));
    return new ReplicaSpace(kept, bitmap, given, checksums);
  }
}
