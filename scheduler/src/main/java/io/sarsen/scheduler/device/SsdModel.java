package io.sarsen.scheduler.device;

import io.sarsen.scheduler.Op;
import java.util.Arrays;
import java.util.SplittableRandom;

/**
 * A few channels that work at once, behind one link that carries a transfer at a time. It is slow
 * enough (about 5,000 small reads a second) that a small machine can saturate an array of them. It
 * has no write cache.
 */
final class SsdModel implements DeviceModel {

  private static final int CHANNELS = 2;
  private static final double READ_NS = 380_000;
  private static final double WRITE_NS = 480_000;
  private static final long COMMAND_NS = 20_000;
  private static final double JITTER = 0.25;
  private static final double NS_PER_BYTE = 1e9 / 400e6;

  private final long[] channelFreeAtNs = new long[CHANNELS];
  private final SplittableRandom random;
  private long linkFreeAtNs = Long.MIN_VALUE;

  SsdModel(long seed) {
    random = new SplittableRandom(seed);
    Arrays.fill(channelFreeAtNs, Long.MIN_VALUE);
  }

  @Override
  public long finishAtNs(Op op, long offset, long length, long nowNs) {
    if (op == Op.FLUSH) {
      return nowNs + COMMAND_NS;
    }
    int channel = 0;
    for (int other = 1; other < CHANNELS; other++) {
      channel = channelFreeAtNs[other] < channelFreeAtNs[channel] ? other : channel;
    }
    long startNs = Math.max(nowNs, channelFreeAtNs[channel]);
    long transferNs = op == Op.READ || op == Op.WRITE ? (long) (length * NS_PER_BYTE) : 0;
    linkFreeAtNs = Math.max(linkFreeAtNs, startNs) + transferNs;
    double flashNs = op == Op.READ || op == Op.PROBE ? READ_NS : WRITE_NS;
    channelFreeAtNs[channel] =
        linkFreeAtNs + (long) (flashNs * random.nextDouble(1 - JITTER, 1 + JITTER));
    return channelFreeAtNs[channel];
  }
}
