package io.sarsen.volume;

import static java.util.Objects.requireNonNull;

import io.netty.channel.EventLoop;
import io.sarsen.domain.disk.ColumnAreas;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.volume.mapping.Column;
import io.sarsen.volume.mapping.DiskMapping;
import io.sarsen.volume.mapping.ExtentMap;
import io.sarsen.volume.mirror.MirrorSpec;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where a disk's bytes lie.
 *
 * @param columns the replicas of each column
 * @param scrubId the scrub that is wanted; 0 for none
 */
public record DiskLayout(
    long sizeBytes, List<List<Replica>> columns, long scrubId, ColumnAreas areas) {

  /** One that has no snapshot store. */
  public DiskLayout(long sizeBytes, List<List<Replica>> columns, long scrubId) {
    this(sizeBytes, columns, scrubId, ColumnAreas.NONE);
  }

  /**
   * One replica of a column.
   *
   * @param place null while its pool is down, or once it is being released
   */
  public record Replica(MirrorSpec.Member member, @Nullable Column place, @Nullable Extent bitmap) {
    boolean isReadable() {
      return place != null && member.state() == ReplicaState.IN_SYNC;
    }
  }

  /** A disk with one copy. */
  public static DiskLayout of(long sizeBytes, List<Column> columns) {
    MirrorSpec.Member only =
        new MirrorSpec.Member("", 0, ReplicaState.IN_SYNC, 0, false, false, null);
    return new DiskLayout(
        sizeBytes,
        columns.stream().map(column -> List.of(new Replica(only, column, null))).toList(),
        0);
  }

  /** Whether each column has a replica in sync on a pool that is there. */
  public boolean isReadable() {
    return columns.stream().allMatch(replicas -> replicas.stream().anyMatch(Replica::isReadable));
  }

  /** The loop of its first pool, from which requests reach that pool with no hand-off. */
  public EventLoop homeLoop() {
    return primaryPlace(0).queue().loop();
  }

  /** The addresses of each column. */
  long spanBytes() {
    return areas.spanBytes(dataBytes());
  }

  private long dataBytes() {
    return Math.ceilDiv(sizeBytes, Extent.UNIT_BYTES * columns.size()) * Extent.UNIT_BYTES;
  }

  /** The column's first replica that can be read. */
  Replica primary(int column) {
    return columns.get(column).stream().filter(Replica::isReadable).findFirst().orElseThrow();
  }

  Column primaryPlace(int column) {
    return requireNonNull(primary(column).place());
  }

  Stream<Column> places(int column) {
    return columns.get(column).stream().map(Replica::place).filter(Objects::nonNull);
  }

  DiskMapping mapping() {
    return new DiskMapping(
        sizeBytes, columnMaps(), areas.all().isEmpty() ? null : areas.data(dataBytes()));
  }

  /** The snapshot store is striped as the disk is. */
  DiskMapping storeMapping() {
    return new DiskMapping(areas.storeBytes() * columns.size(), columnMaps(), areas.store());
  }

  private List<ExtentMap> columnMaps() {
    return IntStream.range(0, columns.size())
        .mapToObj(column -> new ExtentMap(primaryPlace(column).extents(), areas.vacant()))
        .toList();
  }
}
