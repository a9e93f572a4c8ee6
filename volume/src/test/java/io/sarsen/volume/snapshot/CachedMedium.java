package io.sarsen.volume.snapshot;

import io.sarsen.storage.IoRequest;
import io.sarsen.storage.Pool;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.LongStream;

/** Sectors with holes and a write cache, which loses any of what is unflushed with the power. */
final class CachedMedium {
  private static final int SECTOR = Pool.SECTOR_BYTES;

  private final TreeMap<Long, byte[]> sectors = new TreeMap<>();

  /** All that each unflushed sector has been since it was last stable; null for a hole. */
  private final TreeMap<Long, List<byte[]>> stable = new TreeMap<>();

  void carryOut(IoRequest request, boolean sparse) {
    long first = request.offset / SECTOR;
    long end = first + request.length / SECTOR;
    switch (request.op) {
      case READ -> {
        request.data.setZero(request.dataIndex, (int) request.length);
        sectors
            .subMap(first, end)
            .forEach(
                (sector, bytes) ->
                    request.data.setBytes(
                        request.dataIndex + (int) (sector - first) * SECTOR, bytes));
      }
      case WRITE ->
          LongStream.range(first, end)
              .forEach(
                  sector -> {
                    byte[] bytes = new byte[SECTOR];
                    request.data.getBytes(
                        request.dataIndex + (int) (sector - first) * SECTOR, bytes);
                    change(sector, bytes);
                  });
      case UNMAP ->
          List.copyOf(sectors.subMap(first, end).keySet()).forEach(sector -> change(sector, null));
      case PROBE -> {
        request.mapped = !sparse || sectors.containsKey(first);
        long next =
            sparse && !request.mapped
                ? Math.min(end, Objects.requireNonNullElse(sectors.ceilingKey(first), end))
                : sparse ? first : end;
        while (request.mapped && next < end && sectors.containsKey(next)) {
          next++;
        }
        request.runBytes = (next - first) * SECTOR;
      }
      case FLUSH -> throw new IllegalArgumentException();
    }
  }

  void flush(long offset, long length) {
    stable.subMap(offset / SECTOR, (offset + length) / SECTOR).clear();
  }

  void flush() {
    stable.clear();
  }

  void losePower(Random random) {
    stable.forEach(
        (sector, earlier) ->
            sectors.compute(
                sector,
                (_, cached) ->
                    random.nextBoolean() ? earlier.get(random.nextInt(earlier.size())) : cached));
    stable.clear();
  }

  /** Drops all from this offset on. */
  void truncate(long offset) {
    sectors.tailMap(offset / SECTOR).clear();
    stable.tailMap(offset / SECTOR).clear();
  }

  /** Flips three bits of a byte. */
  void corrupt(long offset) {
    sectors.computeIfAbsent(offset / SECTOR, _ -> new byte[SECTOR])[(int) (offset % SECTOR)] ^= 7;
  }

  long mappedBytes() {
    return (long) sectors.size() * SECTOR;
  }

  private void change(long sector, byte[] bytes) {
    stable.computeIfAbsent(sector, _ -> new ArrayList<>()).add(sectors.get(sector));
    sectors.compute(sector, (_, _) -> bytes);
  }
}
