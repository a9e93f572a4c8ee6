package io.sarsen.gateway.scsi.commands;

import static io.sarsen.gateway.scsi.sense.ScsiException.requireField;

import io.sarsen.gateway.scsi.AccessType;
import io.sarsen.gateway.scsi.ScsiTask;
import io.sarsen.gateway.scsi.TaskStep;
import io.sarsen.scheduler.Op;
import java.util.List;

/** WRITE SAME. With the UNMAP bit, a block of zeros gives the space back. */
final class WriteSame {

  static final List<Command> COMMANDS =
      List.of(
          command("41 08 ffffffff 00 ffff 00"), command("93 09 ffffffffffffffff ffffffff 00 00"));

  static final int MAX_BYTES = 16 << 20;

  private static final int UNMAP = 0x08;
  private static final int NO_DATA_OUT_BUFFER = 0x01;

  private WriteSame() {}

  private static Command command(String usage) {
    return new Command(usage, AccessType.WRITES, WriteSame::check, WriteSame::start);
  }

  private static void check(ScsiTask task) {
    int bytes = checkedBytes(task);
    int sent = task.cdb.has(NO_DATA_OUT_BUFFER) ? 0 : task.unit.blockBytes();
    Blocks.expectExactly(task, sent, task.cdb.blocksIndex());
    task.scratchBytes = Math.min(bytes, Blocks.STEP_BYTES);
  }

  /**
   * Returns the length of the CDB's range. A count of 0 is refused (WSNZ): as "to the end of the
   * disk" it would let one mistake wipe the disk.
   */
  private static int checkedBytes(ScsiTask task) {
    Blocks.requireInside(task);
    long bytes = task.cdb.blocks() * task.unit.blockBytes();
    requireField(bytes != 0 && bytes <= MAX_BYTES, task.cdb.blocksIndex());
    return (int) bytes;
  }

  private static void start(ScsiTask task) {
    long offset = Blocks.offset(task);
    int bytes = checkedBytes(task);
    boolean zeros = isZeros(task);
    if (zeros && task.cdb.has(UNMAP)) {
      TaskStep unmap = t -> t.submit(Op.UNMAP, offset, bytes, ScsiTask::succeed);
      BulkLimits.unmap(task, 1, bytes, t -> t.lock(offset, bytes, unmap));
      return;
    }
    Chunks.Work fill = (index, length) -> fill(task, zeros, index, length);
    TaskStep write = t -> write(t, offset, offset + bytes);
    TaskStep prepare = t -> Chunks.forEach(t, t.scratchBytes, fill, write);
    BulkLimits.transfer(task, bytes, t -> t.lock(offset, bytes, prepare));
  }

  private static void fill(ScsiTask task, boolean zeros, int index, int bytes) {
    if (zeros) {
      task.scratch().setZero(index, bytes);
    } else {
      for (int at = index; at < index + bytes; at += task.transferBytes) {
        task.scratch().setBytes(at, task.buffer, 0, task.transferBytes);
      }
    }
  }

  private static boolean isZeros(ScsiTask task) {
    for (int at = 0; at < task.transferBytes; at += Long.BYTES) {
      if (task.buffer.getLong(at) != 0) {
        return false;
      }
    }
    return true;
  }

  private static void write(ScsiTask task, long offset, long end) {
    if (offset == end) {
      task.succeed();
      return;
    }
    long bytes = Math.min(end - offset, task.scratchBytes);
    task.submit(Op.WRITE, offset, bytes, task.scratch(), 0, t -> write(t, offset + bytes, end));
  }
}
