package io.sarsen.catalog;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Changes the names by which records know disks. A disk names itself, its source, its clones and
 * the groups of its snapshots. Its IQN, and those of its snapshots, stay.
 */
public final class Renaming {
  private Renaming() {}

  /** Returns a record in which every mention of a disk has its new name. */
  public static DiskRecord apply(DiskRecord disk, String from, String to) {
    UnaryOperator<String> rename = name -> name.equals(from) ? to : name;
    DiskIdentity was = disk.identity();
    SnapshotsRecord snapshots =
        withSource(withClones(disk.snapshots(), clone -> rename.apply(clone.disk())), rename);
    return new DiskRecord(
        new DiskIdentity(
            rename.apply(was.name()), was.naa(), was.iqn(), was.createdSeconds(), was.blockBytes()),
        disk.settings(),
        disk.replicas(),
        disk.move(),
        snapshots.withAll(
            snapshots.all().stream()
                .map(each -> each.withGroup(each.group().stream().map(rename).toList()))
                .toList()),
        disk.version());
  }

  /**
   * Joins clones to their sources by their ids, where their names do not match. That happens to
   * recovered records if only some of the pools had heard of a renaming.
   *
   * @param disks by name. It is changed in place.
   */
  static void rejoinClones(Map<String, DiskRecord> disks) {
    for (String name : List.copyOf(disks.keySet())) {
      DiskRecord clone = requireNonNull(disks.get(name));
      FillRecord fill = clone.origin().orElse(null);
      if (fill == null) {
        continue;
      }
      List<DiskRecord> sources =
          disks.values().stream().filter(each -> cloneOf(each, fill).isPresent()).toList();
      DiskRecord source =
          sources.size() == 1
              ? sources.getFirst()
              : sources.stream()
                  .filter(
                      each ->
                          each.name().equals(fill.source().disk())
                              || cloneOf(each, fill).orElseThrow().disk().equals(name))
                  .findFirst()
                  .orElse(null);
      if (source != null) {
        SnapshotRecord.Clone entry = cloneOf(source, fill).orElseThrow();
        // A restore under way names the clone itself, and stays as it is.
        UnaryOperator<String> rename = each -> each.equals(name) ? each : source.name();
        disks.put(name, with(clone, withSource(clone.snapshots(), rename)));
        disks.put(
            source.name(),
            with(
                source,
                withClones(source.snapshots(), each -> each.equals(entry) ? name : each.disk())));
      }
    }
  }

  private static Optional<SnapshotRecord.Clone> cloneOf(DiskRecord source, FillRecord fill) {
    return source.snapshots().find(fill.snapshot()).stream()
        .flatMap(snapshot -> snapshot.clones().stream())
        .filter(clone -> clone.fill() == fill.id())
        .findFirst();
  }

  private static SnapshotsRecord withClones(
      SnapshotsRecord snapshots, Function<SnapshotRecord.Clone, String> name) {
    UnaryOperator<SnapshotRecord.Clone> renamed =
        clone -> new SnapshotRecord.Clone(name.apply(clone), clone.fill(), clone.pinnedBytes());
    return snapshots.withAll(
        snapshots.all().stream()
            .map(each -> each.withClones(each.clones().stream().map(renamed).toList()))
            .toList());
  }

  private static SnapshotsRecord withSource(
      SnapshotsRecord snapshots, UnaryOperator<String> rename) {
    return snapshots
        .withFill(renamed(snapshots.fill(), rename))
        .withOrigin(renamed(snapshots.origin(), rename));
  }

  private static @Nullable FillRecord renamed(
      @Nullable FillRecord fill, UnaryOperator<String> rename) {
    if (fill == null) {
      return null;
    }
    SnapshotName source =
        new SnapshotName(rename.apply(fill.source().disk()), fill.source().name());
    return new FillRecord(fill.id(), source, fill.snapshot(), fill.sizeBytes());
  }

  private static DiskRecord with(DiskRecord disk, SnapshotsRecord snapshots) {
    return new DiskRecord(
        disk.identity(), disk.settings(), disk.replicas(), disk.move(), snapshots, disk.version());
  }
}
