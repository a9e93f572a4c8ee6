package io.sarsen.volume.checksum;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.util.ByteProcessor;
import io.sarsen.domain.disk.ChecksumSizes;
import io.sarsen.storage.Pool;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/**
 * Works out checksums. That of a {@link BlockState#PARTIAL} block has a bit for each good sector in
 * its lowest byte, and above that three bytes of those sectors' CRC32C.
 */
final class Crc {
  static final int BLOCK = ChecksumSizes.BLOCK_BYTES;

  static final int ALL_SECTORS = (1 << (BLOCK / Pool.SECTOR_BYTES)) - 1;
  static final int OF_ZEROS = new Crc().of(Unpooled.wrappedBuffer(new byte[BLOCK]), 0);

  private static final int CACHE_LINE_BYTES = 64;

  private final CRC32C crc = new CRC32C();

  /** Keeps the compiler from dropping the loads that only fetch a block. */
  @SuppressWarnings("unused")
  private int fetched;

  static long roundDown(long offset) {
    return offset & -BLOCK;
  }

  static long roundUp(long offset) {
    return roundDown(offset + BLOCK - 1);
  }

  /** Returns the sectors of a block that the bytes from one offset to before another touch. */
  static int sectors(long block, long from, long to) {
    int first = Math.clamp(from - block, 0, BLOCK) / Pool.SECTOR_BYTES;
    int end = Math.clamp(to - block, 0, BLOCK) / Pool.SECTOR_BYTES;
    return ((1 << end) - 1) & -(1 << first);
  }

  /** Returns the checksum of the block at an index of a buffer. */
  int of(ByteBuf buffer, int index) {
    if (buffer.capacity() - index >= 2 * BLOCK) {
      fetch(buffer.internalNioBuffer(index + BLOCK, BLOCK));
    }
    crc.reset();
    crc.update(buffer.internalNioBuffer(index, BLOCK));
    return (int) crc.getValue();
  }

  /** Returns the checksum of a block of which only these sectors are good. */
  int ofSectors(ByteBuf buffer, int index, int sectors) {
    crc.reset();
    for (int left = sectors; left != 0; left &= left - 1) {
      int at = index + Integer.numberOfTrailingZeros(left) * Pool.SECTOR_BYTES;
      crc.update(buffer.nioBuffer(at, Pool.SECTOR_BYTES));
    }
    return ((int) crc.getValue() & ~ALL_SECTORS) | sectors;
  }

  /**
   * Returns the checksum of a part of the table, which is in its first four bytes. It covers the
   * table's id and the part's position too, so a part that was written to the wrong place fails.
   */
  static int ofRecord(ByteBuf buffer, int index, int length, long tableId, long position) {
    CRC32C crc = new CRC32C();
    crc.update(ByteBuffer.allocate(2 * Long.BYTES).putLong(tableId).putLong(position).flip());
    crc.update(buffer.nioBuffer(index + Integer.BYTES, length - Integer.BYTES));
    return (int) crc.getValue();
  }

  static boolean isBlank(ByteBuf buffer, int index, int length) {
    return buffer.forEachByte(index, length, ByteProcessor.FIND_NON_NUL) < 0;
  }

  /**
   * Brings the next block into the processor's caches. The JDK sums three parts of a block at once,
   * which the processor fails to foresee, so a long transfer would take twice the time.
   */
  private void fetch(ByteBuffer block) {
    int sum = 0;
    for (int at = block.position(); at < block.limit(); at += CACHE_LINE_BYTES) {
      sum += block.get(at);
    }
    fetched = sum;
  }
}
