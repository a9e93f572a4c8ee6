package io.sarsen.gateway.scsi.commands;

import static io.sarsen.gateway.scsi.AccessType.CONTROLS;
import static io.sarsen.gateway.scsi.AccessType.READS;
import static io.sarsen.gateway.scsi.AccessType.WRITES;

import io.sarsen.gateway.scsi.ScsiTask;
import io.sarsen.gateway.scsi.ScsiTask.Transfer;
import io.sarsen.scheduler.Op;
import java.util.List;

/** READ, WRITE, SYNCHRONIZE CACHE and PRE-FETCH. */
final class ReadWrite {

  static final List<Command> COMMANDS =
      List.of(
          read("08 1f ffff ff 00"),
          read("28 1e ffffffff 00 ffff 00"),
          read("a8 1e ffffffff ffffffff 00 00"),
          read("88 1e ffffffffffffffff ffffffff 00 00"),
          write("0a 1f ffff ff 00"),
          write("2a 1a ffffffff 00 ffff 00"),
          write("aa 1a ffffffff ffffffff 00 00"),
          write("8a 1a ffffffffffffffff ffffffff 00 00"),
          synchronizeCache("35 06 ffffffff 00 ffff 00"),
          synchronizeCache("91 06 ffffffffffffffff ffffffff 00 00"),
          prefetch("34 02 ffffffff 00 ffff 00"),
          prefetch("90 02 ffffffffffffffff ffffffff 00 00"));

  private ReadWrite() {}

  private static Command read(String usage) {
    return new Command(usage, READS, ReadWrite::checkRead, ReadWrite::startRead);
  }

  private static Command write(String usage) {
    return new Command(usage, WRITES, Blocks::expectBlocks, ReadWrite::startWrite);
  }

  /**
   * Returns SYNCHRONIZE CACHE. The whole disk is flushed, and the answer waits for it even where
   * IMMED is set.
   */
  private static Command synchronizeCache(String usage) {
    return new Command(
        usage,
        CONTROLS,
        Blocks::requireInside,
        task -> task.submit(Op.FLUSH, 0, 0, ScsiTask::succeed));
  }

  /**
   * Returns PRE-FETCH, which does nothing. There is no cache to fill, and GOOD rather than
   * CONDITION MET says just that.
   */
  private static Command prefetch(String usage) {
    return new Command(usage, READS, Blocks::requireInside, ScsiTask::succeed);
  }

  private static void checkRead(ScsiTask task) {
    task.transfer = Transfer.IN;
    task.transferBytes = Blocks.checkedBytes(task);
  }

  private static void startRead(ScsiTask task) {
    if (task.transferBytes == 0) {
      task.succeed();
    } else if (forcesUnitAccess(task)) {
      // SBC-3, 5.11: what such a read returns must be on the medium.
      task.lock(
          Blocks.offset(task), task.transferBytes, t -> t.submit(Op.FLUSH, 0, 0, ReadWrite::fill));
    } else {
      task.lock(Blocks.offset(task), task.transferBytes, ReadWrite::fill);
    }
  }

  private static void fill(ScsiTask task) {
    task.submit(
        Op.READ, Blocks.offset(task), task.transferBytes, task.buffer, 0, ScsiTask::succeed);
  }

  private static void startWrite(ScsiTask task) {
    if (Blocks.receivedBytes(task) == 0) {
      task.succeed();
    } else {
      task.fua = forcesUnitAccess(task);
      task.lock(Blocks.offset(task), Blocks.receivedBytes(task), ReadWrite::store);
    }
  }

  private static void store(ScsiTask task) {
    int bytes = Blocks.receivedBytes(task);
    task.submit(Op.WRITE, Blocks.offset(task), bytes, task.buffer, 0, ScsiTask::succeed);
  }

  /** Returns whether FUA is set. In the six-byte forms that bit belongs to the address. */
  private static boolean forcesUnitAccess(ScsiTask task) {
    return task.cdb.has(Blocks.FUA) && task.cdb.length() > 6;
  }
}
