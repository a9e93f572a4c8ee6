package io.sarsen.volume.snapshot;

import io.netty.util.collection.LongObjectHashMap;
import java.util.Arrays;
import java.util.TreeSet;

/**
 * Where each grain's old contents lie, in eight bytes for each.
 *
 * <p>An <em>era</em> is the time from one snapshot to the next. An entry has a grain's contents as
 * they were when it first changed in some era. So a snapshot reads the first entry from its own era
 * on, and if there is none, the disk: the grain's <em>home</em>.
 *
 * <p>A grain may also have a <em>tombstone</em>, which says that it was unmapped in some era. It
 * then reads as zeros for the disk and for later snapshots, while its home is left as it was for
 * the earlier ones.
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

  /** In place of an era, it makes an entry a tombstone, which has its era in place of a slot. */
  static final int TOMBSTONE = (1 << FIELD_BITS) - 1;

  /** As a tombstone's era, it removes the tombstone. */
  static final int NO_TOMBSTONE = TOMBSTONE;

  /** The era at which the disk itself is read. */
  static final int PRESENT = TOMBSTONE - 1;

  static final long NO_GRAIN = Long.MAX_VALUE;
  private static final int REGION_SHIFT = 8;
  private static final long IN_REGION = (1 << REGION_SHIFT) - 1;

  /** A scan is cut into steps of about this many entries, some tens of microseconds each. */
  private static final int ENTRIES_PER_STEP = 2048;

  /** Is shown each entry with the era of the one before it, and says whether it stays. */
  interface Visitor {
    boolean visit(long grain, int previousEra, int era, int place);
  }

  /** The entries of 256 grains, in order of grain and then era. */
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
      int at = ceiling(entry & ~(long) TOMBSTONE);
      boolean present = at < size && entries[at] >> FIELD_BITS == entry >> FIELD_BITS;
      if (eraOf(entry) == TOMBSTONE && placeOf(entry) == NO_TOMBSTONE) {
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
  private long tombstones;

  GrainIndex(IndexBudget.Account budget) {
    this.budget = budget;
  }

  long entries() {
    return entries;
  }

  long tombstones() {
    return tombstones;
  }

  /** Returns where a grain lies for the snapshot of this era. */
  int locate(long grain, int era) {
    long entry = firstFrom(grain, era);
    if (entry >= 0 && eraOf(entry) == TOMBSTONE) {
      return placeOf(entry) < era ? ZEROS : HOME;
    }
    return entry < 0 ? HOME : placeOf(entry);
  }

  /** Returns whether it changed in an era from the first of these to before the second. */
  boolean changed(long grain, int from, int to) {
    long entry = firstFrom(grain, from);
    int era = eraOf(entry) == TOMBSTONE ? placeOf(entry) : eraOf(entry);
    return entry >= 0 && era >= from && era < to;
  }

  /**
   * Returns the era of its latest entry up to this one, which may be {@link #TOMBSTONE}; 0 if it
   * has none.
   */
  int latest(long grain, int upTo) {
    Region region = regions.get(grain >> REGION_SHIFT);
    int at = region == null ? -1 : region.ceiling(pack(grain, upTo, TOMBSTONE)) - 1;
    return region != null && at >= 0 && isOf(region.entries[at], grain)
        ? eraOf(region.entries[at])
        : 0;
  }

  /** Returns the era in which it was unmapped, or {@link #NO_TOMBSTONE}. */
  int tombstoneOf(long grain) {
    long entry = tombstones == 0 ? -1 : firstFrom(grain, TOMBSTONE);
    return entry < 0 ? NO_TOMBSTONE : placeOf(entry);
  }

  boolean hasTombstone(long grain) {
    return tombstoneOf(grain) != NO_TOMBSTONE;
  }

  /** Returns the first grain from this one on that has an entry, or {@link #NO_GRAIN}. */
  long next(long grain) {
    Region region = regions.get(grain >> REGION_SHIFT);
    int at = region == null ? 0 : region.ceiling(pack(grain, 0, 0));
    if (region != null && at < region.size) {
      return grainOf(grain >> REGION_SHIFT, region.entries[at]);
    }
    Long later = order.higher(grain >> REGION_SHIFT);
    return later == null ? NO_GRAIN : grainOf(later, regions.get(later.longValue()).entries[0]);
  }

  /** Adds an entry, or replaces that of the same grain and era. */
  void put(long grain, int era, int place) {
    Region region = regionOf(grain);
    int grown = region.put(pack(grain, era, place));
    count(grown, era == TOMBSTONE ? grown : 0);
    dropIfEmpty(grain >> REGION_SHIFT, region);
  }

  /**
   * Adds an entry out of order, which is far faster than {@link #put} for many. Only {@link
   * #sortRegion} may follow.
   */
  void load(long grain, int era, int place) {
    Region region = regionOf(grain);
    region.insert(region.size, pack(grain, era, place));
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
      tombstones += eraOf(loaded[i]) == TOMBSTONE ? grown : 0;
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

  /**
   * Sorts entries by grain. It is a counting sort, since of two entries of one grain and era the
   * later must stay the later.
   */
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
    int lostTombstones = 0;
    for (int i = 0; i < region.size; i++) {
      long entry = region.entries[i];
      long grain = grainOf(key, entry);
      int previous =
          kept > 0 && isOf(region.entries[kept - 1], grain) ? eraOf(region.entries[kept - 1]) : 0;
      if (visitor.visit(grain, previous, eraOf(entry), placeOf(entry))) {
        region.entries[kept++] = entry;
      } else if (eraOf(entry) == TOMBSTONE) {
        lostTombstones++;
      }
    }
    count(kept - region.size, -lostTombstones);
    region.size = kept;
    if (2 * kept < region.entries.length) {
      region.entries = Arrays.copyOf(region.entries, kept);
    }
    dropIfEmpty(key, region);
  }

  /** Returns a grain's first entry from this era on, or -1. */
  private long firstFrom(long grain, int era) {
    Region region = regions.get(grain >> REGION_SHIFT);
    int at = region == null ? 0 : region.ceiling(pack(grain, era, 0));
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

  private void count(long moreEntries, long moreTombstones) {
    entries += moreEntries;
    tombstones += moreTombstones;
    budget.add(moreEntries);
  }

  private static long pack(long grain, int era, int place) {
    return (grain & IN_REGION) << (2 * FIELD_BITS) | (long) era << FIELD_BITS | place;
  }

  private static long grainOf(long region, long entry) {
    return region << REGION_SHIFT | entry >> (2 * FIELD_BITS);
  }

  private static boolean isOf(long entry, long grain) {
    return entry >> (2 * FIELD_BITS) == (grain & IN_REGION);
  }

  private static int eraOf(long entry) {
    return (int) (entry >> FIELD_BITS) & TOMBSTONE;
  }

  private static int placeOf(long entry) {
    return (int) entry & TOMBSTONE;
  }
}
