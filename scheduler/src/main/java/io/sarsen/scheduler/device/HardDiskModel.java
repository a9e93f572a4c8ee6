package io.sarsen.scheduler.device;

import io.sarsen.scheduler.Op;
import java.util.SplittableRandom;

/**
 * One request at a time: a seek that grows with the square root of the distance (8.5 ms between
 * random addresses), rotational latency, then the transfer. A sequential request needs only the
 * transfer. It has no write cache, so a flush finds nothing to do.
 */
final class HardDiskModel implements DeviceModel {

  private static final double COMMAND_NS = 100_000;
  private static final double MIN_SEEK_NS = 800_000;
  private static final double MAX_SEEK_NS = 15_200_000;
  private static final double ROTATION_NS = 60e9 / 7200;
  private static final double NS_PER_BYTE = 1e9 / 150e6;

  private final long sizeBytes;
  private final SplittableRandom random;
  private long headOffset;
  private long freeAtNs = Long.MIN_VALUE;

  HardDiskModel(long sizeBytes, long seed) {
    this.sizeBytes = sizeBytes;
    random = new SplittableRandom(seed);
  }

  @Override
  public long finishAtNs(Op op, long offset, long length, long nowNs) {
    double serviceNs = COMMAND_NS;
    if (op == Op.READ || op == Op.WRITE) {
      serviceNs += positioningNs(Math.abs(offset - headOffset)) + length * NS_PER_BYTE;
      headOffset = offset + length;
    }
    freeAtNs = Math.max(freeAtNs, nowNs) + (long) serviceNs;
    return freeAtNs;
  }

  private double positioningNs(long distance) {
    if (distance == 0) {
      return 0;
    }
    double stroke = Math.sqrt(Math.min(1, (double) distance / sizeBytes));
    return MIN_SEEK_NS + (MAX_SEEK_NS - MIN_SEEK_NS) * stroke + random.nextDouble(ROTATION_NS);
  }
}
