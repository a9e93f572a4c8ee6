package io.sarsen.gateway.scsi.commands;

import static io.sarsen.gateway.scsi.sense.ScsiException.require;

import io.netty.buffer.ByteBuf;
import io.sarsen.gateway.scsi.AccessType;
import io.sarsen.gateway.scsi.ScsiTask;
import io.sarsen.gateway.scsi.TaskStep;
import io.sarsen.gateway.scsi.sense.ScsiException;
import io.sarsen.gateway.scsi.sense.Sense;
import io.sarsen.scheduler.Op;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

/** UNMAP and GET LBA STATUS. */
final class Provisioning {

  static final List<Command> COMMANDS =
      List.of(
          new Command(
              "42 00 00000000 00 ffff 00",
              AccessType.WRITES,
              task -> Blocks.expectParameters(task, task.cdb.u16(7), 0xffff),
              Provisioning::unmap),
          new Command(
              "9e 12 ffffffffffffffff ffffffff 00 00",
              AccessType.READS,
              task -> Blocks.requireInside(task, task.cdb.lba(), 1),
              task -> probe(task, task.cdb.lba(), Replies.start().writeZero(8))));

  static final int MAX_UNMAP_BYTES = 512 << 20;
  static final int MAX_UNMAP_DESCRIPTORS = 256;

  /** Each descriptor costs the disk a request, and the initiator asks again for more. */
  private static final int MAX_STATUS_DESCRIPTORS = 16;

  private static final int HEADER_BYTES = 8;
  private static final int DESCRIPTOR_BYTES = 16;

  private record Range(long offset, long bytes) {}

  private Provisioning() {}

  private static void unmap(ScsiTask task) {
    List<Range> ranges = task.transferBytes == 0 ? List.of() : ranges(task);
    long start = ranges.stream().mapToLong(Range::offset).min().orElse(0);
    long end = ranges.stream().mapToLong(range -> range.offset + range.bytes).max().orElse(0);
    TaskStep each = t -> unmapEach(t, ranges.iterator());
    BulkLimits.unmap(
        task,
        ranges.size(),
        ranges.stream().mapToLong(Range::bytes).sum(),
        t -> t.lock(start, end - start, each));
  }

  /** Returns the ranges of an UNMAP. All are checked before any is unmapped. */
  private static List<Range> ranges(ScsiTask task) {
    require(task.transferBytes >= HEADER_BYTES, Sense.PARAMETER_LIST_LENGTH_ERROR);
    int listBytes = Math.min(task.buffer.getUnsignedShort(2), task.transferBytes - HEADER_BYTES);
    int count = listBytes / DESCRIPTOR_BYTES;
    int blockBytes = task.unit.blockBytes();
    List<Range> ranges = new ArrayList<>();
    long total = 0;
    for (int i = 0; i < count; i++) {
      int at = HEADER_BYTES + i * DESCRIPTOR_BYTES;
      long lba = task.buffer.getLong(at);
      long blocks = task.buffer.getUnsignedInt(at + 8);
      Blocks.requireInside(task, lba, blocks);
      if (blocks > 0) {
        ranges.add(new Range(lba * blockBytes, blocks * blockBytes));
        total += blocks * blockBytes;
      }
    }
    if (count > MAX_UNMAP_DESCRIPTORS || total > MAX_UNMAP_BYTES) {
      throw new ScsiException(Sense.INVALID_FIELD_IN_PARAMETER_LIST);
    }
    return ranges;
  }

  private static void unmapEach(ScsiTask task, Iterator<Range> ranges) {
    if (ranges.hasNext()) {
      Range range = ranges.next();
      task.submit(Op.UNMAP, range.offset, range.bytes, t -> unmapEach(t, ranges));
    } else {
      task.succeed();
    }
  }

  private static void probe(ScsiTask task, long lba, ByteBuf out) {
    int blockBytes = task.unit.blockBytes();
    long left = Math.min(task.unit.blocks() - lba, 0xffff_fff8L);
    int count = (out.writerIndex() - HEADER_BYTES) / DESCRIPTOR_BYTES;
    long allocationLength = task.cdb.u32(10);
    boolean full = count > 0 && out.writerIndex() + DESCRIPTOR_BYTES > allocationLength;
    if (left <= 0 || full || count == MAX_STATUS_DESCRIPTORS) {
      Replies.send(task, out.setInt(0, out.writerIndex() - 4), allocationLength);
      return;
    }
    task.submit(
        Op.PROBE,
        lba * blockBytes,
        left * blockBytes,
        t -> {
          // A block that is partly mapped is mapped.
          boolean mapped = t.mapped || t.runBytes < blockBytes;
          long blocks = mapped ? Math.ceilDiv(t.runBytes, blockBytes) : t.runBytes / blockBytes;
          out.writeLong(lba).writeInt((int) blocks).writeByte(mapped ? 0 : 1).writeZero(3);
          probe(t, lba + blocks, out);
        });
  }
}
