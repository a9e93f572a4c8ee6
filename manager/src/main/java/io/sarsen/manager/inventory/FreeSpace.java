package io.sarsen.manager.inventory;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.sarsen.domain.disk.Extent;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The parts of one pool that belong to no disk. */
public final class FreeSpace {

  /** Length by offset. No two runs touch. */
  private final TreeMap<Long, Long> runs = new TreeMap<>();

  private long freeBytes;

  FreeSpace(long sizeBytes) {
    long usable = sizeBytes - sizeBytes % Extent.UNIT_BYTES;
    if (usable > 0) {
      release(List.of(new Extent(0, usable)));
    }
  }

  public long freeBytes() {
    return freeBytes;
  }

  /**
   * Takes this many bytes in few extents: what follows the disk's last extent, or else the smallest
   * run that holds them all, or else the largest runs.
   *
   * @param owned the extents that the disk has already
   */
  public List<Extent> take(long bytes, List<Extent> owned) {
    if (bytes > freeBytes) {
      throw new IllegalStateException(bytes + " bytes are wanted and " + freeBytes + " are free");
    }
    List<Extent> taken = new ArrayList<>();
    long preferred = owned.isEmpty() ? -1 : owned.getLast().endBytes();
    for (long left = bytes; left > 0; left -= taken.getLast().lengthBytes()) {
      long offset = runs.containsKey(preferred) ? preferred : bestRunFor(left);
      taken.add(new Extent(offset, Math.min(left, requireNonNull(runs.get(offset)))));
      claim(taken.getLast());
    }
    return taken;
  }

  public void release(List<Extent> extents) {
    for (Extent extent : extents) {
      long start = extent.offsetBytes();
      long end = extent.endBytes();
      Map.Entry<Long, Long> before = runs.lowerEntry(end);
      if (before != null && before.getKey() + before.getValue() > start) {
        throw new IllegalStateException(extent + " is free already");
      }
      if (before != null && before.getKey() + before.getValue() == start) {
        start = before.getKey();
      }
      end += requireNonNullElse(runs.remove(end), 0L);
      runs.put(start, end - start);
      freeBytes += extent.lengthBytes();
    }
  }

  /** Takes exactly this extent; false, with no change, if any of it is not free. */
  public boolean claim(Extent extent) {
    Map.Entry<Long, Long> run = runs.floorEntry(extent.offsetBytes());
    if (run == null || run.getKey() + run.getValue() < extent.endBytes()) {
      return false;
    }
    long start = run.getKey();
    long end = start + run.getValue();
    runs.remove(start);
    if (start < extent.offsetBytes()) {
      runs.put(start, extent.offsetBytes() - start);
    }
    if (extent.endBytes() < end) {
      runs.put(extent.endBytes(), end - extent.endBytes());
    }
    freeBytes -= extent.lengthBytes();
    return true;
  }

  /** Lists the free parts of a range. */
  public List<Extent> freeWithin(Extent range) {
    List<Extent> parts = new ArrayList<>();
    long first = requireNonNullElse(runs.floorKey(range.offsetBytes()), 0L);
    runs.subMap(first, range.endBytes())
        .forEach(
            (offset, length) ->
                parts.addAll(
                    Extent.slice(
                        List.of(new Extent(offset, length)),
                        range.offsetBytes() - offset,
                        range.endBytes() - offset)));
    return parts;
  }

  /** Follows a change of the pool's size. What it loses must be free. */
  void resize(long fromBytes, long toBytes) {
    if (toBytes > fromBytes) {
      release(List.of(new Extent(fromBytes, toBytes - fromBytes)));
    } else if (toBytes < fromBytes && !claim(new Extent(toBytes, fromBytes - toBytes))) {
      throw new IllegalStateException("the space past " + toBytes + " is in use");
    }
  }

  private long bestRunFor(long bytes) {
    return runs.entrySet().stream()
        .filter(run -> run.getValue() >= bytes)
        .min(Map.Entry.comparingByValue())
        .orElseGet(() -> Collections.max(runs.entrySet(), Map.Entry.comparingByValue()))
        .getKey();
  }
}
