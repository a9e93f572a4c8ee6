package io.sarsen.gateway.scsi.commands;

import io.netty.buffer.ByteBuf;
import io.sarsen.gateway.scsi.AccessType;
import io.sarsen.gateway.scsi.ScsiTask;
import io.sarsen.gateway.scsi.TaskStep;
import io.sarsen.scheduler.Op;
import java.util.List;

/** COMPARE AND WRITE, and ORWRITE: each reads and then writes with no other command in between. */
final class AtomicCommands {

  static final List<Command> COMMANDS =
      List.of(
          new Command(
              "89 1a ffffffffffffffff 000000 ff 00 00",
              AccessType.WRITES,
              AtomicCommands::checkCompare,
              task -> readThen(task, task.scratchBytes, AtomicCommands::compareAndWrite)),
          new Command(
              "8b 1a ffffffffffffffff ffffffff 00 00",
              AccessType.WRITES,
              AtomicCommands::checkOr,
              task -> readThen(task, Blocks.receivedBytes(task), AtomicCommands::orAndWrite)));

  /** All that the CDB's one byte can ask for. */
  static final int MAX_COMPARE_BLOCKS = 255;

  private static final int COMPARE_BLOCKS_BYTE = 13;

  private AtomicCommands() {}

  private static void checkCompare(ScsiTask task) {
    int blocks = task.cdb.u8(COMPARE_BLOCKS_BYTE);
    int bytes = blocks * task.unit.blockBytes();
    Blocks.expectExactly(task, 2 * bytes, COMPARE_BLOCKS_BYTE);
    Blocks.requireInside(task, task.cdb.lba(), blocks);
    task.scratchBytes = bytes;
  }

  private static void checkOr(ScsiTask task) {
    Blocks.expectBlocks(task);
    task.scratchBytes = task.transferBytes;
  }

  private static void readThen(ScsiTask task, int bytes, TaskStep then) {
    if (bytes == 0) {
      task.succeed();
      return;
    }
    long offset = Blocks.offset(task);
    task.lockExclusive(offset, bytes, t -> t.submit(Op.READ, offset, bytes, t.scratch(), 0, then));
  }

  private static void compareAndWrite(ScsiTask task) {
    int bytes = task.scratchBytes;
    Chunks.forEach(
        task,
        bytes,
        (index, length) -> {
          Verify.compare(task.buffer, index, task.scratch(), index, length);
          // The second half need not start on a page, which direct I/O wants.
          task.scratch().setBytes(index, task.buffer, bytes + index, length);
        },
        t -> writeScratch(t, bytes));
  }

  private static void orAndWrite(ScsiTask task) {
    int bytes = Blocks.receivedBytes(task);
    ByteBuf stored = task.scratch();
    Chunks.forEach(
        task,
        bytes,
        (index, length) -> {
          for (int at = index; at < index + length; at += Long.BYTES) {
            stored.setLong(at, stored.getLong(at) | task.buffer.getLong(at));
          }
        },
        t -> writeScratch(t, bytes));
  }

  private static void writeScratch(ScsiTask task, int bytes) {
    task.fua = task.cdb.has(Blocks.FUA);
    task.submit(Op.WRITE, Blocks.offset(task), bytes, task.scratch(), 0, ScsiTask::succeed);
  }
}
