package io.sarsen.volume.mirror;

import io.netty.buffer.ByteBuf;
import io.sarsen.storage.IoBuffers;
import io.sarsen.volume.regions.RegionSet;
import java.util.BitSet;
import java.util.Optional;
import java.util.zip.CRC32C;

/** A write-intent bitmap as it is stored. docs/internals/formats.md gives the format. */
final class BitmapBlock {
  static final int BYTES = 4096;

  private static final long MAGIC = 0x5341_5253_454e_5749L; // SARSENWI
  private static final int VERSION = 1;
  private static final int SHIFT_AT = 12;
  private static final int BITS_AT = 16;
  private static final int CHECKSUM_AT = BYTES - Integer.BYTES;
  private static final int MAX_SHIFT = 48;

  private BitmapBlock() {}

  static ByteBuf encode(RegionSet regions) {
    ByteBuf block = IoBuffers.allocate(BYTES).setZero(0, BYTES);
    block.setLong(0, MAGIC).setInt(Long.BYTES, VERSION).setInt(SHIFT_AT, regions.shift());
    block.setBytes(BITS_AT, regions.bits().toByteArray());
    return block.setInt(CHECKSUM_AT, checksum(block));
  }

  /**
   * Returns the regions of a stored block: none if it was never written, and no result if it is
   * damaged.
   */
  static Optional<RegionSet> decode(ByteBuf block) {
    if (Grains.isZero(block, 0, BYTES)) {
      return Optional.of(new RegionSet());
    }
    int shift = block.getInt(SHIFT_AT);
    boolean intact =
        block.getLong(0) == MAGIC
            && block.getInt(Long.BYTES) == VERSION
            && block.getInt(CHECKSUM_AT) == checksum(block)
            && shift >= RegionSet.MIN_SHIFT
            && shift <= MAX_SHIFT;
    return intact
        ? Optional.of(
            new RegionSet(
                BitSet.valueOf(block.nioBuffer(BITS_AT, RegionSet.MAX_REGIONS / Byte.SIZE)), shift))
        : Optional.empty();
  }

  private static int checksum(ByteBuf block) {
    CRC32C crc = new CRC32C();
    crc.update(block.nioBuffer(0, CHECKSUM_AT));
    return (int) crc.getValue();
  }
}
