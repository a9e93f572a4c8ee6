package io.sarsen.scheduler.meter;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;

/**
 * Finds the disks behind which a disk queued longest, in constant space: the weighted form of Misra
 * and Gries's heavy hitters. A neighbour's time is never overstated, so none is blamed wrongly. It
 * is understated by at most a ninth of all the time added, also after summaries are merged, and is
 * exact with up to eight neighbours.
 */
final class NeighbourSummary {

  static final int MAX_NEIGHBOURS = 8;
  static final int MAX_ENCODED_BYTES = 1 + MAX_NEIGHBOURS * 2 * Long.BYTES;

  private static final Comparator<Neighbour> LONGEST_FIRST =
      Comparator.comparingLong(Neighbour::queuedNs).reversed().thenComparingLong(Neighbour::diskId);

  private final long[] diskIds = new long[MAX_NEIGHBOURS];

  /** A slot with no time is free. */
  private final long[] queuedNs = new long[MAX_NEIGHBOURS];

  void add(long diskId, long ns) {
    int smallest = 0;
    for (int i = 0; i < MAX_NEIGHBOURS; i++) {
      if (diskIds[i] == diskId) {
        queuedNs[i] += ns;
        return;
      }
      if (queuedNs[i] < queuedNs[smallest]) {
        smallest = i;
      }
    }
    long decrementNs = Math.min(ns, queuedNs[smallest]);
    for (int i = 0; i < MAX_NEIGHBOURS; i++) {
      queuedNs[i] -= decrementNs;
    }
    if (ns > decrementNs) {
      diskIds[smallest] = diskId;
      queuedNs[smallest] = ns - decrementNs;
    }
  }

  /** What has been added since the last call, longest first. */
  List<Neighbour> drain() {
    List<Neighbour> found = new ArrayList<>();
    for (int i = 0; i < MAX_NEIGHBOURS; i++) {
      if (queuedNs[i] > 0) {
        found.add(new Neighbour(diskIds[i], queuedNs[i]));
      }
    }
    Arrays.fill(queuedNs, 0);
    found.sort(LONGEST_FIRST);
    return List.copyOf(found);
  }

  static List<Neighbour> merge(List<Neighbour> first, List<Neighbour> second) {
    if (first.isEmpty() || second.isEmpty()) {
      return first.isEmpty() ? second : first;
    }
    NeighbourSummary sum = new NeighbourSummary();
    first.forEach(neighbour -> sum.add(neighbour.diskId(), neighbour.queuedNs()));
    second.forEach(neighbour -> sum.add(neighbour.diskId(), neighbour.queuedNs()));
    return sum.drain();
  }

  static void encode(List<Neighbour> neighbours, ByteBuffer out) {
    out.put((byte) neighbours.size());
    neighbours.forEach(neighbour -> out.putLong(neighbour.diskId()).putLong(neighbour.queuedNs()));
  }

  static List<Neighbour> decode(ByteBuffer in) {
    int count = Byte.toUnsignedInt(in.get());
    NeighbourSummary summary = new NeighbourSummary();
    for (int i = 0; i < count; i++) {
      long diskId = in.getLong();
      long ns = in.getLong();
      if (diskId == 0 || ns <= 0) {
        throw new IllegalArgumentException("a measurement's neighbour is invalid");
      }
      summary.add(diskId, ns);
    }
    return summary.drain();
  }
}
