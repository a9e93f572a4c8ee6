package io.sarsen.volume.snapshot;

import static java.util.Objects.requireNonNullElse;

import io.netty.util.collection.IntObjectHashMap;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * The disk as it is now and its snapshots, and which eras each of them sees.
 *
 * <p>An <em>era</em> is the time from one snapshot or restore to the next. A snapshot ends an era,
 * and the next era follows it. A restore starts a <em>branch</em>, whose first era follows that of
 * the restored snapshot. A view sees its own era, and all that this follows.
 */
final class Views {
  /** The number of the disk itself among the views. Snapshots follow, oldest first. */
  static final int LIVE = 0;

  /** A header has to list the branches. */
  static final int MAX_BRANCHES = 1024;

  private static final int MAX_CACHED_ERAS = 4096;

  /** The eras from {@code first} to before the next branch. */
  record Branch(int first, int parent) {}

  private final List<Snapshot> snapshots = new ArrayList<>();

  /** The parent of each branch by its first era. The eras before the first branch have none. */
  private final TreeMap<Integer, Integer> branches = new TreeMap<>();

  private final IntObjectHashMap<BitSet> seenBy = new IntObjectHashMap<>();
  private List<Lineage> lineages = List.of();
  private int era = 1;
  private int newestShared;

  Views() {
    changed();
  }

  /** Goes on from a header. */
  void resume(int presentEra, List<Branch> stored, List<Snapshot> kept) {
    era = presentEra;
    stored.forEach(branch -> branches.put(branch.first(), branch.parent()));
    snapshots.addAll(kept);
    changed();
  }

  /** Returns the era that new writes belong to. */
  int era() {
    return era;
  }

  /**
   * Returns the disk's newest era that a snapshot sees too, or -1. Later ones may be overwritten.
   */
  int newestShared() {
    return newestShared;
  }

  List<Snapshot> snapshots() {
    return snapshots;
  }

  Optional<Snapshot> find(long id) {
    return snapshots.stream().filter(each -> each.id == id).findFirst();
  }

  int numberOf(Snapshot snapshot) {
    return snapshots.indexOf(snapshot) + 1;
  }

  Snapshot snapshot(int number) {
    return snapshots.get(number - 1);
  }

  Lineage lineage(int number) {
    return lineages.get(number);
  }

  /** Returns the numbers of the views that see an era. The caller must not change the set. */
  BitSet seenBy(int someEra) {
    BitSet views = seenBy.get(someEra);
    if (views == null) {
      views = new BitSet();
      for (int number = 0; number < lineages.size(); number++) {
        views.set(number, lineages.get(number).sees(someEra));
      }
      if (seenBy.size() == MAX_CACHED_ERAS) {
        seenBy.clear();
      }
      seenBy.put(someEra, views);
    }
    return views;
  }

  boolean isSeenByAll(int someEra) {
    return seenBy(someEra).cardinality() == lineages.size();
  }

  /** Ends the present era with a snapshot. */
  Snapshot cut(long id) {
    snapshots.add(new Snapshot(id, era++));
    changed();
    return snapshots.getLast();
  }

  void remove(Snapshot snapshot) {
    snapshots.remove(snapshot);
    changed();
  }

  /** Makes the disk read as it did at the end of an era. */
  void branchFrom(int parent) {
    branches.put(++era, parent);
    changed();
  }

  List<Branch> branches() {
    return branches.entrySet().stream()
        .map(each -> new Branch(each.getKey(), each.getValue()))
        .toList();
  }

  /** Lists the branches that only pass over eras which no view sees. */
  List<Branch> needlessBranches() {
    return branches().stream()
        .filter(
            branch ->
                requireNonNullElse(branches.lowerKey(branch.first()), 0) <= branch.parent()
                    && seenBy(branch.parent() + 1).isEmpty())
        .toList();
  }

  /** Joins needless branches to their parents, once nothing stored names the eras between. */
  void join(List<Branch> needless) {
    needless.forEach(branch -> branches.remove(branch.first()));
    changed();
  }

  private void changed() {
    lineages =
        IntStream.concat(IntStream.of(Integer.MAX_VALUE), snapshots.stream().mapToInt(s -> s.era))
            .mapToObj(this::lineageOf)
            .toList();
    newestShared =
        lineages.stream()
            .skip(1)
            .mapToInt(each -> each.newestSharedWith(lineage(LIVE)))
            .max()
            .orElse(-1);
    seenBy.clear();
    branches.keySet().removeIf(first -> seenBy(first).isEmpty());
  }

  private Lineage lineageOf(int newest) {
    ArrayDeque<Integer> bounds = new ArrayDeque<>();
    for (int last = newest; last >= 0; ) {
      Map.Entry<Integer, Integer> branch = branches.floorEntry(last);
      bounds.push(last);
      bounds.push(branch == null ? 0 : branch.getKey());
      last = branch == null ? -1 : branch.getValue();
    }
    return new Lineage(bounds.stream().mapToInt(Integer::intValue).toArray());
  }
}
