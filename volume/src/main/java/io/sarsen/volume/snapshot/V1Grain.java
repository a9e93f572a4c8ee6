package io.sarsen.volume.snapshot;

import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * What the log of format 1 says of one grain. An entry has the grain as it was when it first
 * changed in some era. A snapshot reads the first entry from its own era on, or else the home. A
 * <em>tombstone</em> says that the grain was unmapped in some era, and hides the home after that.
 */
final class V1Grain {
  /** As an era, it marks a tombstone, which has its era as its place. As that, it removes one. */
  static final int TOMBSTONE = (1 << 27) - 1;

  /** Places by era. The numbers of zeros and of unreadable data are those of {@link Place}. */
  private final TreeMap<Integer, Integer> entries = new TreeMap<>();

  private int unmappedIn = TOMBSTONE;

  void add(int era, int place) {
    if (era == TOMBSTONE) {
      unmappedIn = place;
    } else {
      entries.put(era, place);
    }
  }

  /** Returns where the disk's own grain lies, once no fill stands in the way. */
  int present() {
    return placeIn(TOMBSTONE);
  }

  /** Returns its versions, as places by the first era that reads each. The base is left out. */
  SortedMap<Integer, Integer> versions() {
    TreeMap<Integer, Integer> versions = new TreeMap<>();
    TreeSet<Integer> starts = new TreeSet<>(List.of(0));
    entries.keySet().forEach(era -> starts.add(era + 1));
    if (unmappedIn != TOMBSTONE) {
      starts.add(unmappedIn + 1);
    }
    int before = Place.HOME;
    for (int era : starts) {
      int place = placeIn(era);
      // An entry's slot may have been used again for a later one, once no snapshot read it.
      if (place != before || entries.containsKey(era - 1)) {
        versions.put(era, place);
      }
      before = place;
    }
    return versions;
  }

  /** Returns where the snapshot of an era has the grain. */
  int placeIn(int era) {
    Map.Entry<Integer, Integer> entry = entries.ceilingEntry(era);
    return entry != null ? entry.getValue() : unmappedIn < era ? Place.ZEROS : Place.HOME;
  }
}
