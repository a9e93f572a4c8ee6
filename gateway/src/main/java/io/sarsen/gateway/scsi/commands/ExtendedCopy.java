package io.sarsen.gateway.scsi.commands;

import io.netty.buffer.ByteBuf;
import io.sarsen.gateway.scsi.AccessType;
import io.sarsen.gateway.scsi.LogicalUnit;
import io.sarsen.gateway.scsi.Nexus.CopyProgress;
import io.sarsen.gateway.scsi.ScsiTask;
import io.sarsen.gateway.scsi.TaskStep;
import io.sarsen.gateway.scsi.commands.CopyList.Disk;
import io.sarsen.gateway.scsi.commands.CopyList.Segment;
import io.sarsen.gateway.scsi.sense.ScsiException;
import io.sarsen.gateway.scsi.sense.Sense;
import java.util.List;

/** EXTENDED COPY and RECEIVE COPY RESULTS, with one-byte list identifiers, as ESXi uses them. */
final class ExtendedCopy {

  static final List<Command> COMMANDS =
      List.of(
          new Command(
              "83 00 0000000000000000 ffffffff 00 00",
              AccessType.CONTROLS,
              ExtendedCopy::check,
              ExtendedCopy::start),
          new Command(
              "84 00 ff 00000000000000 ffffffff 00 00", AccessType.READS, ExtendedCopy::status),
          new Command(
              "84 03 0000000000000000 ffffffff 00 00", AccessType.READS, ExtendedCopy::limits));

  static final int MAX_SEGMENT_BYTES = 16 << 20;
  private static final int MAX_PARAMETER_BYTES = 4096;

  private final ScsiTask task;
  private final CopyList list;
  private int segmentsDone;
  private int blocksDone;
  private long bytesDone;

  private ExtendedCopy(ScsiTask task, CopyList list) {
    this.task = task;
    this.list = list;
  }

  private static void check(ScsiTask task) {
    Blocks.expectParameters(task, task.cdb.u32(10), MAX_PARAMETER_BYTES);
    task.scratchBytes = Blocks.STEP_BYTES;
  }

  private static void start(ScsiTask task) {
    if (task.transferBytes == 0) {
      task.succeed();
      return;
    }
    ExtendedCopy copy =
        new ExtendedCopy(task, CopyList.parse(task.buffer.slice(0, task.transferBytes)));
    copy.record(true, true);
    copy.list.segments().forEach(copy::checkSegment);
    long blocks = copy.list.segments().stream().mapToLong(Segment::blocks).sum();
    BulkLimits.transfer(task, 2 * blocks * task.unit.blockBytes(), _ -> copy.proceed());
  }

  private void checkSegment(Segment segment) {
    int blockBytes = findUnit(segment.source()).blockBytes();
    if (findUnit(segment.destination()).blockBytes() != blockBytes) {
      throw new ScsiException(Sense.INCORRECT_COPY_TARGET_DEVICE_TYPE);
    }
    if ((long) segment.blocks() * blockBytes > MAX_SEGMENT_BYTES) {
      throw new ScsiException(Sense.INVALID_FIELD_IN_PARAMETER_LIST);
    }
    // Each disk checks its own end, on its own loop. This keeps the sums below from wrapping.
    if (!Blocks.fit(segment.sourceLba(), segment.blocks(), Long.MAX_VALUE)
        || !Blocks.fit(segment.destinationLba(), segment.blocks(), Long.MAX_VALUE)) {
      throw new ScsiException(Sense.COPY_ABORTED);
    }
  }

  /**
   * Finds a disk of the copy. Every step asks again, so that a copy stops when its access is taken
   * away.
   */
  private LogicalUnit findUnit(Disk disk) {
    LogicalUnit unit =
        task.nexus
            .findUnit(disk.naa())
            .orElseThrow(() -> new ScsiException(Sense.COPY_TARGET_DEVICE_NOT_REACHABLE));
    if (disk.blockBytes() != 0 && disk.blockBytes() != unit.blockBytes()) {
      throw new ScsiException(Sense.INCORRECT_COPY_TARGET_DEVICE_TYPE);
    }
    return unit;
  }

  private void proceed() {
    List<Segment> segments = list.segments();
    while (segmentsDone < segments.size() && blocksDone == segments.get(segmentsDone).blocks()) {
      segmentsDone++;
      blocksDone = 0;
    }
    if (segmentsDone == segments.size()) {
      record(true, false);
      task.succeed();
    } else {
      copyChunk(segments.get(segmentsDone));
    }
  }

  private void copyChunk(Segment segment) {
    LogicalUnit source = findUnit(segment.source());
    LogicalUnit destination = findUnit(segment.destination());
    int left = segment.blocks() - blocksDone;
    int blocks = Math.min(left, task.scratchBytes / source.blockBytes());
    // From the far end, where a range moves up onto itself.
    long ahead = segment.destinationLba() - segment.sourceLba();
    boolean backwards = source == destination && ahead > 0 && ahead < segment.blocks();
    int at = backwards ? left - blocks : blocksDone;
    TaskStep written =
        t -> {
          blocksDone += blocks;
          bytesDone += (long) blocks * source.blockBytes();
          proceed();
        };
    TaskStep write =
        t -> run(destination, CopyStep.WRITE_16, segment.destinationLba() + at, blocks, written);
    run(source, CopyStep.READ_16, segment.sourceLba() + at, blocks, write);
  }

  private void run(LogicalUnit unit, int opcode, long lba, int blocks, TaskStep then) {
    CopyStep step = new CopyStep(unit, task.nexus, opcode, lba, blocks, task.scratch());
    record(false, false);
    // Between steps the copy counts as failed, which is what it has if no other step follows.
    task.await(
        step.result.whenCompleteAsync((done, failure) -> record(true, true), task.unit.loop()),
        step::cancel,
        then);
    step.start();
  }

  private void record(boolean ended, boolean failed) {
    if (list.holdsResults()) {
      task.nexus.copies().put(list.id(), new CopyProgress(ended, failed, segmentsDone, bytesDone));
    }
  }

  private static void status(ScsiTask task) {
    CopyProgress progress = task.nexus.copies().get(task.cdb.u8(2));
    if (progress == null) {
      throw ScsiException.invalidField(2);
    }
    ByteBuf out = Replies.start().writeInt(8);
    out.writeByte(!progress.ended() ? 0 : progress.failed() ? 2 : 1);
    out.writeShort(progress.segments()).writeByte(0).writeInt((int) progress.bytes());
    Replies.send(task, out, task.cdb.u32(10));
  }

  private static void limits(ScsiTask task) {
    ByteBuf out = Replies.start().writeInt(0).writeByte(0x01).writeZero(3); // SNLID
    out.writeShort(CopyList.MAX_DISKS).writeShort(CopyList.MAX_SEGMENTS);
    out.writeInt(CopyList.MAX_DESCRIPTOR_BYTES)
        .writeInt(BulkLimits.of(task.unit).copySegmentBytes());
    out.writeZero(14); // no inline data, held data or streams
    out.writeShort(0xff).writeByte(0xff); // copies at once
    out.writeByte(Integer.numberOfTrailingZeros(task.unit.blockBytes())).writeZero(5);
    out.writeByte(2).writeByte(CopyList.BLOCK_TO_BLOCK);
    out.writeByte(CopyList.IDENTIFICATION_DESCRIPTOR);
    Replies.send(task, out.setInt(0, out.writerIndex() - 4), task.cdb.u32(10));
  }
}
