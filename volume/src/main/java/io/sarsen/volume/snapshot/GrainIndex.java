package io.sarsen.volume.snapshot;

import io.netty.util.collection.LongObjectHashMap;
import java.util.Arrays;
import java.util.TreeSet;

/**
 * Where each grain's old contents lie, in eight bytes for each.
 *
 * <p>An <em>epoch</em> is the time from one snapshot to the next. An entry has a grain's contents
 * as they were when it first changed in some epoch. So a snapshot reads the first entry from its
 * own epoch on, and if there is none, the disk: the grain's <em>home</em>.
 *
 * <p>A grain may also be marked as unmapped in some epoch. It then reads as zeros for the disk and
 * for later snapshots, while its home is left as it was for the earlier ones.
 */
final class GrainIndex {

  /**
   * Places other than a slot of the store. The first slots hold the headers, so their numbers are
   * free.
   */
  static final int HOME = -1;

  static final int ZEROS = 0;
  static final int UNREADABLE = 1;

  private static final int FIELD_BITS = 27;

  /** In place of an epoch, it makes an entry a mark, which has its epoch in place of a slot. */
  static final int MARK = (1 << FIELD_BITS) - 1;

  /** As a mark's epoch, it removes the mark. */
  static final int NO_MARK = MARK;

  /** The epoch at which the disk itself is read. */
  static final int PRESENT = MARK - 1;

  static final long NO_GRAIN = Long.MAX_VALUE;
  private static final int REGION_SHIFT = 8;
  private static final long IN_REGION = (1 << REGION_SHIFT) - 1;

  /** A scan is cut into steps of about this many entries, some tens of microseconds each. */
  private static final int ENTRIES_PER_STEP = 2048;

  /** Is shown each entry with the epoch of the one before it, and says whether it stays. */
  interface Visitor {
    boolean visit(long grain, int previousEpoch, int epoch, int place);
  }

  /** The entries of 256 grains, in order of grain and then epoch. */
  private static final class Region {
    long[] entries = new long[2];
    int size;

    int ceiling(long key) {
      if (size == 0 || entries[size - 1] < key) {
        return size;
      }
      int found = Arrays.binarySearch(entries, 0, size, key);
      return found >= 0 ? found : -found - 1;
    }

    void insert(int at, long entry) {
      if (size == entries.length) {
        entries = Arrays.copyOf(entries, size + size / 4 + 2);
      }
      System.arraycopy(entries, at, entries, at + 1, size++ - at);
      entries[at] = entry;
    }

    /** Returns by how many entries it has grown. */
    int put(long entry) {
      int at = ceiling(entry & ~(long) MARK);
      boolean present = at < size && entries[at] >> FIELD_BITS == entry >> FIELD_BITS;
      if (epochOf(entry) == MARK && placeOf(entry) == NO_MARK) {
        if (present) {
          System.arraycopy(entries, at + 1, entries, at, --size - at);
        }
        return present ? -1 : 0;
      }
      if (present) {
        entries[at] = entry;
      } else {
        insert(at, entry);
      }
      return present ? 0 : 1;
    }
  }

  private final LongObjectHashMap<Region> regions = new LongObjectHashMap<>();
  private final TreeSet<Long> order = new TreeSet<>();
  private final IndexBudget.Account budget;
  private long entries;
  private long marks;

  GrainIndex(IndexBudget.Account budget) {
    this.budget = budget;
  }

  long entries() {
    return entries;
  }

  long marks() {
    return marks;
  }

  /** Where a grain lies for the snapshot of this epoch. */
  int locate(long grain, int epoch) {
    long entry = firstFrom(grain, epoch);
    if (entry >= 0 && epochOf(entry) == MARK) {
      return placeOf(entry) < epoch ? ZEROS : HOME;
    }
    return entry < 0 ? HOME : placeOf(entry);
  }

  /** Whether it changed in an epoch from the first of these to before the second. */
  boolean changed(long grain, int from, int to) {
    long entry = firstFrom(grain, from);
    int epoch = epochOf(entry) == MARK ? placeOf(entry) : epochOf(entry);
    return entry >= 0 && epoch >= from && epoch < to;
  }

  /** The epoch of its latest entry up to this one, which may be {@link #MARK}; 0 if it has none. */
  int latest(long grain, int upTo) {
    Region region = regions.get(grain >> REGION_SHIFT);
    int at = region == null ? -1 : region.ceiling(pack(grain, upTo, MARK)) - 1;
    return region != null && at >= 0 && isOf(region.entries[at], grain)
        ? epochOf(region.entries[at])
        : 0;
  }

  /** The epoch in which it was unmapped, or {@link #NO_MARK}. */
  int markOf(long grain) {
    long entry = marks == 0 ? -1 : firstFrom(grain, MARK);
    return entry < 0 ? NO_MARK : placeOf(entry);
  }

  /** The first grain from this one on that has an entry, or {@link #NO_GRAIN}. */
  long next(long grain) {
    Region region = regions.get(grain >> REGION_SHIFT);
    int at = region == null ? 0 : region.ceiling(pack(grain, 0, 0));
    if (region != null && at < region.size) {
      return grainOf(grain >> REGION_SHIFT, region.entries[at]);
    }
    Long later = order.higher(grain >> REGION_SHIFT);
    return later == null ? NO_GRAIN : grainOf(later, regions.get(later.longValue()).entries[0]);
  }

  /** Adds an entry, or replaces that of the same grain and epoch. */
  void put(long grain, int epoch, int place) {
    Region region = regionOf(grain);
    int grown = region.put(pack(grain, epoch, place));
    count(grown, epoch == MARK ? grown : 0);
    dropIfEmpty(grain >> REGION_SHIFT, region);
  }

  /** As {@link #put}, but far faster for many. Only {@link #sortRegion} may follow. */
  void load(long grain, int epoch, int place) {
    Region region = regionOf(grain);
    region.insert(region.size, pack(grain, epoch, place));
  }

  /** Puts the first region from this one on in order. Returns the one to go on with, or -1. */
  long sortRegion(long from) {
    Long key = order.ceiling(from);
    if (key == null) {
      return -1;
    }
    Region region = regions.get(key.longValue());
    long[] loaded = byGrain(region.entries, region.size);
    int count = region.size;
    region.entries = new long[count];
    region.size = 0;
    for (int i = 0; i < count; i++) {
      int grown = region.put(loaded[i]);
      entries += grown;
      marks += epochOf(loaded[i]) == MARK ? grown : 0;
    }
    budget.add(region.size);
    dropIfEmpty(key, region);
    return key + 1;
  }

  /**
   * Visits some whole regions, from that of this grain. Returns the grain to go on with, or {@link
   * #NO_GRAIN}.
   */
  long scan(long from, Visitor visitor) {
    Long key = order.ceiling(from >> REGION_SHIFT);
    for (int seen = 0; key != null && seen < ENTRIES_PER_STEP; key = order.higher(key)) {
      Region region = regions.get(key.longValue());
      seen += region.size + 16;
      filter(key, region, visitor);
    }
    return key == null ? NO_GRAIN : key << REGION_SHIFT;
  }

  /** A counting sort, since of two entries of one grain and epoch the later must stay the later. */
  private static long[] byGrain(long[] unsorted, int count) {
    int[] next = new int[(1 << REGION_SHIFT) + 1];
    for (int i = 0; i < count; i++) {
      next[(int) grainOf(0, unsorted[i]) + 1]++;
    }
    for (int grain = 1; grain < next.length; grain++) {
      next[grain] += next[grain - 1];
    }
    long[] sorted = new long[count];
    for (int i = 0; i < count; i++) {
      sorted[next[(int) grainOf(0, unsorted[i])]++] = unsorted[i];
    }
    return sorted;
  }

  private void filter(long key, Region region, Visitor visitor) {
    int kept = 0;
    int lostMarks = 0;
    for (int i = 0; i < region.size; i++) {
      long entry = region.entries[i];
      long grain = grainOf(key, entry);
      int previous =
          kept > 0 && isOf(region.entries[kept - 1], grain) ? epochOf(region.entries[kept - 1]) : 0;
      if (visitor.visit(grain, previous, epochOf(entry), placeOf(entry))) {
        region.entries[kept++] = entry;
      } else if (epochOf(entry) == MARK) {
        lostMarks++;
      }
    }
    count(kept - region.size, -lostMarks);
    region.size = kept;
    if (2 * kept < region.entries.length) {
      region.entries = Arrays.copyOf(region.entries, kept);
    }
    dropIfEmpty(key, region);
  }

  /** -1 for none. */
  private long firstFrom(long grain, int epoch) {
    Region region = regions.get(grain >> REGION_SHIFT);
    int at = region == null ? 0 : region.ceiling(pack(grain, epoch, 0));
    return region != null && at < region.size && isOf(region.entries[at], grain)
        ? region.entries[at]
        : -1;
  }

  private Region regionOf(long grain) {
    Region region = regions.get(grain >> REGION_SHIFT);
    if (region == null) {
      region = new Region();
      regions.put(grain >> REGION_SHIFT, region);
      order.add(grain >> REGION_SHIFT);
    }
    return region;
  }

  private void dropIfEmpty(long key, Region region) {
    if (region.size == 0) {
      regions.remove(key);
      order.remove(key);
    }
  }

  private void count(long moreEntries, long moreMarks) {
    entries += moreEntries;
    marks += moreMarks;
    budget.add(moreEntries);
  }

  private static long pack(long grain, int epoch, int place) {
    return (grain & IN_REGION) << (2 * FIELD_BITS) | (long) epoch << FIELD_BITS | place;
  }

  private static long grainOf(long region, long entry) {
    return region << REGION_SHIFT | entry >> (2 * FIELD_BITS);
  }

  private static boolean isOf(long entry, long grain) {
    return entry >> (2 * FIELD_BITS) == (grain & IN_REGION);
  }

  private static int epochOf(long entry) {
    return (int) (entry >> FIELD_BITS) & MARK;
  }

  private static int placeOf(long entry) {
    return (int) entry & MARK;
  }
}
