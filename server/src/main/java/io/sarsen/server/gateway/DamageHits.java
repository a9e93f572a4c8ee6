package io.sarsen.server.gateway;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.ScrubRecord;
import io.sarsen.domain.disk.ChecksumReport.Damage;
import io.sarsen.domain.disk.ChecksumReport.Hit;
import io.sarsen.domain.disk.ColumnAreas;
import io.sarsen.domain.disk.ColumnReport;
import io.sarsen.domain.disk.Extent;
import io.sarsen.volume.snapshot.SnapshotVolume;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Works out which ranges of one open disk, and which of its snapshots, each damage has hit. That
 * may take a pass over the block map, so it is done for a few ranges at a time. For a range that is
 * still bad, it is repeated when the snapshots change, and each minute, since hosts write.
 */
final class DamageHits {
  private static final int MAX_AT_ONCE = 8;

  private static final long MAX_AGE_NS = 60_000_000_000L;

  private record Key(int column, Extent range) {}

  /** A lookup, with the result of the one before. */
  private record Lookup(
      CompletableFuture<List<Hit>> hits,
      @Nullable List<Hit> earlier,
      long revision,
      long startedNs) {
    @Nullable List<Hit> latest() {
      return hits.state() == Future.State.SUCCESS ? hits.resultNow() : earlier;
    }

    boolean isOutdated(DiskRecord disk, boolean mended) {
      return hits.isCompletedExceptionally()
          || (hits.isDone()
              && !mended
              && (revision != disk.snapshots().revision()
                  || System.nanoTime() - startedNs > MAX_AGE_NS));
    }
  }

  private final SnapshotVolume volume;
  private final Map<Key, Lookup> lookups = new HashMap<>();

  DamageHits(SnapshotVolume volume) {
    this.volume = volume;
  }

  /** Returns the reports of the disk's columns with the hits that are known by now. */
  synchronized List<ColumnReport> addTo(List<ColumnReport> columns, DiskRecord disk) {
    if (columns.stream().allMatch(column -> column.checksums().isEmpty())) {
      return columns;
    }
    Set<Key> current = new HashSet<>();
    List<ColumnReport> located = new ArrayList<>();
    for (ColumnReport column : columns) {
      UnaryOperator<Damage> locate =
          damage -> {
            Key key = new Key(located.size(), damage.range());
            current.add(key);
            return damage.with(hitsOf(key, disk, damage.mended()));
          };
      located.add(
          column.with(
              column.checksums().stream()
                  .map(report -> report.with(report.damage().stream().map(locate).toList()))
                  .toList()));
    }
    lookups.keySet().retainAll(current);
    return located;
  }

  private @Nullable List<Hit> hitsOf(Key key, DiskRecord disk, boolean mended) {
    Lookup last = lookups.get(key);
    if ((last == null || last.isOutdated(disk, mended))
        && lookups.values().stream().filter(each -> !each.hits().isDone()).count() < MAX_AT_ONCE) {
      ColumnAreas areas = disk.snapshots().store().areas();
      long at = key.range().offsetBytes();
      boolean inStore = areas.store().stream().anyMatch(key.range()::overlaps);
      long offset =
          ScrubRecord.onDisk(
              inStore ? areas.storeBefore(at) : areas.dataBefore(at), key.column(), disk.width());
      last =
          new Lookup(
              volume.locate(new Extent(offset, key.range().lengthBytes()), inStore),
              last == null ? null : last.latest(),
              disk.snapshots().revision(),
              System.nanoTime());
      lookups.put(key, last);
    }
    return last == null ? null : last.latest();
  }
}
