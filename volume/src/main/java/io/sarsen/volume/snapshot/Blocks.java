package io.sarsen.volume.snapshot;

import io.netty.buffer.ByteBuf;
import io.sarsen.domain.disk.StoreSizes;
import java.util.zip.CRC32C;

/**
 * The units of the block map. A <em>grain</em> of 64 KiB has 16 <em>blocks</em> of 4 KiB. A
 * <em>mask</em> has a bit for each block of one grain, from the lowest.
 */
final class Blocks {
  static final int BYTES = 4096;
  static final int GRAIN_BYTES = StoreSizes.GRAIN_BYTES;
  static final int ALL = (1 << (GRAIN_BYTES / BYTES)) - 1;

  private Blocks() {}

  static int grainOf(long offset) {
    return (int) (offset / GRAIN_BYTES);
  }

  /** Returns how many grains hold so many bytes. */
  static int grainsFor(long bytes) {
    return (int) Math.ceilDiv(bytes, GRAIN_BYTES);
  }

  /** Returns where a grain starts in its disk, or a slot in its store. */
  static long offsetOf(long grain) {
    return grain * GRAIN_BYTES;
  }

  static long roundDown(long offset) {
    return offset - offset % BYTES;
  }

  static long roundUp(long offset) {
    return roundDown(offset + BYTES - 1);
  }

  /** Returns the blocks of a grain that the bytes from one offset to before another touch. */
  static int touched(int grain, long from, long to) {
    int first = Math.clamp(from - offsetOf(grain), 0, GRAIN_BYTES) / BYTES;
    int end = Math.ceilDiv(Math.clamp(to - offsetOf(grain), 0, GRAIN_BYTES), BYTES);
    return ((1 << end) - 1) & -(1 << first);
  }

  /** Returns where the first block of a mask starts in its grain. */
  static int startOf(int mask) {
    return Integer.numberOfTrailingZeros(mask) * BYTES;
  }

  /** Returns where the last block of a mask ends in its grain. */
  static int endOf(int mask) {
    return (Integer.SIZE - Integer.numberOfLeadingZeros(mask)) * BYTES;
  }

  /** Returns the CRC32C of each block of a mask, whose grain starts at this index of a buffer. */
  static int[] checksums(ByteBuf buffer, int grainIndex, int mask) {
    int[] checksums = new int[Integer.bitCount(mask)];
    CRC32C crc = new CRC32C();
    for (int i = 0, left = mask; left != 0; i++, left &= left - 1) {
      crc.reset();
      crc.update(buffer.nioBuffer(grainIndex + startOf(left), BYTES));
      checksums[i] = (int) crc.getValue();
    }
    return checksums;
  }
}
