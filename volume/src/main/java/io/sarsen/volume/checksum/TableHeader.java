package io.sarsen.volume.checksum;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.sarsen.domain.disk.ChecksumReport;
import io.sarsen.domain.disk.ChecksumSizes;
import io.sarsen.domain.disk.Extent;
import io.sarsen.storage.IoBuffers;
import io.sarsen.volume.regions.RegionSet;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * The top of a replica's table. docs/internals/formats.md gives the layout.
 *
 * @param sequence rises with each header that is written
 * @param erasures how many of the catalog's erasures every page knows of
 * @param intents where data may be newer than its stored checksums
 * @param written where pages may have been stored. All other blocks are zeros.
 * @param unlearned where data is older than the table, and has yet to be read
 * @param damage what is still bad
 */
record TableHeader(
    long sequence,
    long erasures,
    RegionSet intents,
    RegionSet written,
    RegionSet unlearned,
    Map<Integer, Long> damagedBlocks,
    List<ChecksumReport.Damage> damage) {

  static final int BYTES = 8 << 10;

  /** The second slot lies this far after the first. */
  static final int STRIDE = ChecksumSizes.HEAD_BYTES / 2;

  private static final long MAGIC = ByteBuffer.wrap("SARSENCK".getBytes(US_ASCII)).getLong();
  private static final int VERSION = 1;
  private static final int POSITION = -1;
  private static final int SET_BYTES = RegionSet.MAX_REGIONS / Byte.SIZE;

  /** Returns a new buffer with one slot. */
  ByteBuf encode(long tableId) {
    ByteBuf out = IoBuffers.allocate(BYTES).setZero(0, BYTES).writerIndex(Integer.BYTES);
    out.writeLong(MAGIC).writeInt(VERSION).writeLong(sequence).writeLong(erasures);
    for (RegionSet set : List.of(intents, written, unlearned)) {
      out.writeByte(set.shift()).writeBytes(Arrays.copyOf(set.bits().toByteArray(), SET_BYTES));
    }
    out.writeByte(damagedBlocks.size());
    damagedBlocks.forEach((device, count) -> out.writeByte(device).writeLong(count));
    out.writeByte(damage.size());
    for (ChecksumReport.Damage each : damage) {
      out.writeLong(each.range().offsetBytes()).writeInt((int) each.range().lengthBytes());
      out.writeByte(each.device());
    }
    return out.setInt(0, Crc.ofRecord(out, 0, BYTES, tableId, POSITION));
  }

  /**
   * Reads both slots. Each has two blocks, and either block may come from either slot, so no two
   * swapped blocks lose the header.
   *
   * @throws IllegalStateException for one of a later format, which must not be taken for damage
   */
  static Optional<TableHeader> newestIn(ByteBuf slots, long tableId) {
    List<TableHeader> intact = new ArrayList<>();
    for (int first : new int[] {0, BYTES}) {
      for (int second : new int[] {Crc.BLOCK, BYTES + Crc.BLOCK}) {
        decode(
                Unpooled.copiedBuffer(
                    slots.slice(first, Crc.BLOCK), slots.slice(second, Crc.BLOCK)),
                tableId)
            .ifPresent(intact::add);
      }
    }
    return intact.stream().max(Comparator.comparingLong(TableHeader::sequence));
  }

  private static Optional<TableHeader> decode(ByteBuf slot, long tableId) {
    ByteBuffer in = slot.nioBuffer(0, BYTES);
    if (in.getInt() != Crc.ofRecord(slot, 0, BYTES, tableId, POSITION) || in.getLong() != MAGIC) {
      return Optional.empty();
    }
    if (in.getInt() > VERSION) {
      throw new IllegalStateException("A checksum table has a later format. Use a newer Sarsen.");
    }
    TableHeader header =
        new TableHeader(
            in.getLong(),
            in.getLong(),
            regions(in),
            regions(in),
            regions(in),
            new TreeMap<>(),
            new ArrayList<>());
    for (int left = in.get(); left > 0; left--) {
      header.damagedBlocks.put((int) in.get(), in.getLong());
    }
    for (int left = in.get(); left > 0; left--) {
      header.damage.add(
          new ChecksumReport.Damage(new Extent(in.getLong(), in.getInt()), in.get(), false, null));
    }
    return Optional.of(header);
  }

  private static RegionSet regions(ByteBuffer in) {
    int shift = in.get();
    byte[] bits = new byte[SET_BYTES];
    in.get(bits);
    return new RegionSet(BitSet.valueOf(bits), shift);
  }
}
