package io.sarsen.gateway.scsi.commands;

import static io.sarsen.gateway.scsi.sense.ScsiException.require;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.sarsen.gateway.scsi.sense.Sense;
import java.util.ArrayList;
import java.util.List;

/**
 * The parameter list of EXTENDED COPY (SPC-4, 6.4): disks named by their NAA ids, and segments from
 * block to block.
 *
 * @param holdsResults whether the initiator may ask for the status under the list's id
 */
record CopyList(int id, boolean holdsResults, List<Segment> segments) {

  /** A disk, with the block size that the initiator takes it to have, or 0. */
  record Disk(String naa, int blockBytes) {}

  record Segment(Disk source, long sourceLba, Disk destination, long destinationLba, int blocks) {}

  static final int MAX_DISKS = 8;
  static final int MAX_SEGMENTS = 8;
  static final int IDENTIFICATION_DESCRIPTOR = 0xe4;
  static final int BLOCK_TO_BLOCK = 0x02;

  private static final int HEADER_BYTES = 16;
  private static final int DISK_BYTES = 32;
  private static final int SEGMENT_BYTES = 28;

  static final int MAX_DESCRIPTOR_BYTES = MAX_DISKS * DISK_BYTES + MAX_SEGMENTS * SEGMENT_BYTES;

  static CopyList parse(ByteBuf list) {
    require(list.readableBytes() >= HEADER_BYTES, Sense.PARAMETER_LIST_LENGTH_ERROR);
    int diskBytes = list.getUnsignedShort(2);
    long segmentBytes = list.getUnsignedInt(8);
    require(
        diskBytes + segmentBytes
            <= Math.min(MAX_DESCRIPTOR_BYTES, list.readableBytes() - HEADER_BYTES),
        Sense.PARAMETER_LIST_LENGTH_ERROR);
    require(list.getInt(12) == 0, Sense.INVALID_FIELD_IN_PARAMETER_LIST); // inline data
    List<Disk> disks = disks(list.slice(HEADER_BYTES, diskBytes));
    return new CopyList(
        list.getUnsignedByte(0),
        (list.getByte(1) & 0x18) != 0x18,
        segments(list.slice(HEADER_BYTES + diskBytes, (int) segmentBytes), disks));
  }

  private static List<Disk> disks(ByteBuf list) {
    require(list.readableBytes() <= MAX_DISKS * DISK_BYTES, Sense.TOO_MANY_TARGET_DESCRIPTORS);
    List<Disk> disks = new ArrayList<>();
    while (list.isReadable()) {
      ByteBuf disk =
          next(
              list,
              IDENTIFICATION_DESCRIPTOR,
              DISK_BYTES,
              Sense.UNSUPPORTED_TARGET_DESCRIPTOR_TYPE_CODE);
      require((disk.getByte(1) & 0x1f) == 0, Sense.INCORRECT_COPY_TARGET_DEVICE_TYPE);
      boolean isNaa = (disk.getByte(5) & 0x3f) == 0x03 && disk.getByte(7) == 16;
      disks.add(
          new Disk(isNaa ? ByteBufUtil.hexDump(disk, 8, 16) : "", disk.getUnsignedMedium(29)));
    }
    return disks;
  }

  private static List<Segment> segments(ByteBuf list, List<Disk> disks) {
    require(
        list.readableBytes() <= MAX_SEGMENTS * SEGMENT_BYTES, Sense.TOO_MANY_SEGMENT_DESCRIPTORS);
    List<Segment> segments = new ArrayList<>();
    while (list.isReadable()) {
      ByteBuf segment =
          next(list, BLOCK_TO_BLOCK, SEGMENT_BYTES, Sense.UNSUPPORTED_SEGMENT_DESCRIPTOR_TYPE_CODE);
      require(segment.getShort(2) == SEGMENT_BYTES - 4, Sense.INVALID_FIELD_IN_PARAMETER_LIST);
      int source = segment.getUnsignedShort(4);
      int destination = segment.getUnsignedShort(6);
      require(Math.max(source, destination) < disks.size(), Sense.UNREACHABLE_COPY_TARGET);
      segments.add(
          new Segment(
              disks.get(source),
              segment.getLong(12),
              disks.get(destination),
              segment.getLong(20),
              segment.getUnsignedShort(10)));
    }
    return segments;
  }

  private static ByteBuf next(ByteBuf list, int type, int bytes, Sense otherType) {
    require(list.getUnsignedByte(list.readerIndex()) == type, otherType);
    require(list.readableBytes() >= bytes, Sense.PARAMETER_LIST_LENGTH_ERROR);
    return list.readSlice(bytes);
  }
}
