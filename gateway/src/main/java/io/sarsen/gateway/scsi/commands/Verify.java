package io.sarsen.gateway.scsi.commands;

import io.netty.buffer.ByteBuf;
import io.sarsen.gateway.scsi.AccessType;
import io.sarsen.gateway.scsi.ScsiTask;
import io.sarsen.gateway.scsi.sense.ScsiException;
import io.sarsen.scheduler.Op;
import java.util.List;

/** VERIFY, and WRITE AND VERIFY. Both really read the blocks. */
final class Verify {

  static final List<Command> COMMANDS =
      List.of(
          verify("2f 16 ffffffff 00 ffff 00"),
          verify("af 16 ffffffff ffffffff 00 00"),
          verify("8f 16 ffffffffffffffff ffffffff 00 00"),
          writeAndVerify("2e 12 ffffffff 00 ffff 00"),
          writeAndVerify("ae 12 ffffffff ffffffff 00 00"),
          writeAndVerify("8e 12 ffffffffffffffff ffffffff 00 00"));

  // The values of BYTCHK.
  private static final int READ_ONLY = 0;
  private static final int COMPARE = 1;
  private static final int COMPARE_WITH_ONE_BLOCK = 3;

  private Verify() {}

  private static Command verify(String usage) {
    return new Command(usage, AccessType.READS, Verify::checkVerify, Verify::startVerify);
  }

  private static Command writeAndVerify(String usage) {
    return new Command(usage, AccessType.WRITES, Verify::checkWrite, Verify::startWrite);
  }

  /**
   * Fails with the offset in the initiator's data of the first byte that differs from the disk's.
   */
  static void compare(ByteBuf sent, int sentIndex, ByteBuf stored, int storedIndex, int bytes) {
    int at = sent.nioBuffer(sentIndex, bytes).mismatch(stored.nioBuffer(storedIndex, bytes));
    if (at >= 0) {
      throw ScsiException.miscompare(sentIndex + at);
    }
  }

  private static int byteCheck(ScsiTask task) {
    return task.cdb.u8(1) >> 1 & 3;
  }

  private static void checkVerify(ScsiTask task) {
    int bytes = Blocks.checkedBytes(task);
    switch (byteCheck(task)) {
      case READ_ONLY -> {}
      case COMPARE -> Blocks.expectExactly(task, bytes, task.cdb.blocksIndex());
      case COMPARE_WITH_ONE_BLOCK ->
          Blocks.expectExactly(task, Math.min(bytes, task.unit.blockBytes()), 1);
      default -> throw ScsiException.invalidField(1);
    }
    task.scratchBytes = Math.min(bytes, Blocks.STEP_BYTES);
  }

  private static void startVerify(ScsiTask task) {
    int bytes = Blocks.checkedBytes(task);
    task.lock(Blocks.offset(task), bytes, t -> readBack(t, 0, bytes));
  }

  private static void checkWrite(ScsiTask task) {
    Blocks.expectBlocks(task);
    task.scratchBytes = Math.min(task.transferBytes, Blocks.STEP_BYTES);
  }

  /**
   * Starts WRITE AND VERIFY. It locks its blocks exclusively, or another's write in between would
   * look like a bad medium.
   */
  private static void startWrite(ScsiTask task) {
    int bytes = Blocks.receivedBytes(task);
    if (bytes == 0) {
      task.succeed();
      return;
    }
    long offset = Blocks.offset(task);
    task.fua = true;
    task.lockExclusive(
        offset,
        bytes,
        t -> t.submit(Op.WRITE, offset, bytes, t.buffer, 0, written -> readBack(t, 0, bytes)));
  }

  private static void readBack(ScsiTask task, int done, int total) {
    if (done == total) {
      task.succeed();
      return;
    }
    int bytes = Math.min(total - done, task.scratchBytes);
    task.fua = false;
    task.submit(
        Op.READ,
        Blocks.offset(task) + done,
        bytes,
        task.scratch(),
        0,
        read ->
            Chunks.forEach(
                task,
                byteCheck(task) == READ_ONLY ? 0 : bytes,
                (index, length) -> compareChunk(task, done, index, length),
                t -> readBack(t, done + bytes, total)));
  }

  private static void compareChunk(ScsiTask task, int done, int index, int bytes) {
    if (byteCheck(task) == COMPARE) {
      compare(task.buffer, done + index, task.scratch(), index, bytes);
    } else if (byteCheck(task) == COMPARE_WITH_ONE_BLOCK) {
      for (int at = index; at < index + bytes; at += task.transferBytes) {
        compare(task.buffer, 0, task.scratch(), at, task.transferBytes);
      }
    }
  }
}
