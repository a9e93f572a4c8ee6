package io.sarsen.scheduler.device;

import io.sarsen.scheduler.Op;
import java.util.Map;
import java.util.TreeMap;

/**
 * A volatile write cache before another model. A write is answered from the cache. The cache is
 * emptied in address order by a flush, or by the write that fills it, and the medium serves nothing
 * else meanwhile.
 */
final class WriteCacheModel implements DeviceModel {
  private static final long CAPACITY_BYTES = 32 << 20;
  private static final int MAX_WRITES = 256;
  private static final double COMMAND_NS = 20_000;
  private static final double NS_PER_BYTE = 1e9 / 550e6;

  private final DeviceModel medium;

  /** The length of the cached write at each offset. */
  private final TreeMap<Long, Long> writes = new TreeMap<>();

  private long bytes;
  private long freeAtNs = Long.MIN_VALUE;

  WriteCacheModel(DeviceModel medium) {
    this.medium = medium;
  }

  @Override
  public long finishAtNs(Op op, long offset, long length, long nowNs) {
    if (op == Op.FLUSH) {
      return destage(nowNs);
    }
    if (op != Op.WRITE) {
      return medium.finishAtNs(op, offset, length, nowNs);
    }
    writes.merge(offset, length, Math::max);
    bytes += length;
    freeAtNs = Math.max(freeAtNs, nowNs) + (long) (COMMAND_NS + length * NS_PER_BYTE);
    if (bytes > CAPACITY_BYTES || writes.size() > MAX_WRITES) {
      freeAtNs = destage(freeAtNs);
    }
    return freeAtNs;
  }

  private long destage(long nowNs) {
    long doneNs = medium.finishAtNs(Op.FLUSH, 0, 0, nowNs);
    for (Map.Entry<Long, Long> write; (write = writes.pollFirstEntry()) != null; ) {
      doneNs =
          Math.max(doneNs, medium.finishAtNs(Op.WRITE, write.getKey(), write.getValue(), nowNs));
    }
    bytes = 0;
    return doneNs;
  }
}
