package io.sarsen.volume.snapshot;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The snapshots that a store keeps, oldest first, and how many slots they hold. */
final class SnapshotList {

  /** One snapshot. */
  static final class Snapshot {
    final long id;
    final int era;

    /** Whether the writes before it are stable, so that headers list it. */
    boolean flushed;

    /** Whether a header that lists it is stable. */
    boolean taken;

    /** Whether it is being given up or deleted. Grains are saved for it until a header says so. */
    boolean leaving;

    /**
     * Above 0 if it has been given up, and is kept for the clones up to this id alone. They are
     * made to copy a grain before it changes, in place of its being saved.
     */
    long lastClone;

    /** How many writes have waited in vain for those clones, and now wait for room. */
    int writesHeldUp;

    Snapshot(long id, int era) {
      this.id = id;
      this.era = era;
    }

    boolean isReadable() {
      return taken && !leaving && lastClone == 0;
    }
  }

  /** The oldest and the newest of the snapshots that read some slots, or some unreadable grains. */
  private record Readers(int oldest, int newest, boolean unreadable) {}

  private final List<Snapshot> all = new ArrayList<>();
  private Map<Readers, Long> slotsByReaders = new HashMap<>();
  private int[] kept = {};
  private int[] saving = {};
  private int restoreEra;

  List<Snapshot> all() {
    return all;
  }

  Optional<Snapshot> find(long id) {
    return all.stream().filter(each -> each.id == id).findFirst();
  }

  /** Returns the snapshots that a header is to list. */
  List<StoreHeader.Entry> headerEntries() {
    return all.stream()
        .filter(each -> each.flushed && (!each.leaving || each.lastClone != 0))
        .map(each -> new StoreHeader.Entry(each.id, each.era, each.lastClone))
        .toList();
  }

  void add(Snapshot snapshot) {
    all.add(snapshot);
    changed();
  }

  /** Removes a snapshot. Its slots pass to its neighbours, where they read them too. */
  void remove(Snapshot snapshot) {
    int era = snapshot.era;
    int older = floor(kept, era - 1);
    int newer = higher(kept, era);
    Map<Readers, Long> next = new HashMap<>();
    slotsByReaders.forEach(
        (readers, slots) -> {
          if (readers.oldest() != era || readers.newest() != era) {
            next.merge(
                new Readers(
                    readers.oldest() == era ? newer : readers.oldest(),
                    readers.newest() == era ? older : readers.newest(),
                    readers.unreadable()),
                slots,
                Long::sum);
          }
        });
    slotsByReaders = next;
    all.remove(snapshot);
    changed();
  }

  /** Brings the lists of eras up to date. Call it when a snapshot has been left to its clones. */
  void changed() {
    kept = all.stream().mapToInt(each -> each.era).toArray();
    saving =
        all.stream()
            .filter(each -> each.lastClone == 0 || each.leaving)
            .mapToInt(each -> each.era)
            .toArray();
  }

  /**
   * Keeps the entries of the era that a restore reads, even if its snapshot goes. 0 stands for
   * none.
   */
  void keepForRestore(int era) {
    restoreEra = era;
  }

  /** Returns the newest era up to this one for whose snapshot grains are saved, or 0. */
  int newestSaving(int upTo) {
    return floor(saving, upTo);
  }

  /** Returns the newest era up to this one that has a snapshot, or 0. */
  int newestKept(int upTo) {
    return floor(kept, upTo);
  }

  /** Returns whether anything reads an entry, given the era of the one before it. */
  boolean isNeeded(int previousEra, int era) {
    return floor(kept, era) > previousEra || (restoreEra > previousEra && restoreEra <= era);
  }

  /** Counts a new entry, unless it stands for zeros. */
  void count(int previousEra, int era, int place) {
    int newest = floor(kept, era);
    if (newest > previousEra && place != GrainIndex.ZEROS) {
      slotsByReaders.merge(
          new Readers(higher(kept, previousEra), newest, place == GrainIndex.UNREADABLE),
          1L,
          Long::sum);
    }
  }

  /** Returns what deleting a snapshot would free. */
  long uniqueBytes(Snapshot snapshot) {
    return Slots.offsetOf(
        slotsByReaders.getOrDefault(new Readers(snapshot.era, snapshot.era, false), 0L));
  }

  /** Returns all that a snapshot reads from the store. */
  long referencedBytes(Snapshot snapshot) {
    return bytesReadBy(snapshot, false);
  }

  long unreadableBytes(Snapshot snapshot) {
    return bytesReadBy(snapshot, true);
  }

  private long bytesReadBy(Snapshot snapshot, boolean unreadable) {
    return Slots.offsetOf(
        slotsByReaders.entrySet().stream()
            .filter(
                each ->
                    each.getKey().unreadable() == unreadable
                        && each.getKey().oldest() <= snapshot.era
                        && snapshot.era <= each.getKey().newest())
            .mapToLong(Map.Entry::getValue)
            .sum());
  }

  private static int floor(int[] eras, int upTo) {
    int at =
        eras.length > 0 && eras[eras.length - 1] <= upTo
            ? eras.length - 1
            : Arrays.binarySearch(eras, upTo);
    return at >= 0 ? eras[at] : at == -1 ? 0 : eras[-at - 2];
  }

  private static int higher(int[] eras, int above) {
    int found = Arrays.binarySearch(eras, above + 1);
    int at = found >= 0 ? found : -found - 1;
    return at < eras.length ? eras[at] : 0;
  }
}
