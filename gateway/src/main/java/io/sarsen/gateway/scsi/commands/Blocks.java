package io.sarsen.gateway.scsi.commands;

import static io.sarsen.gateway.scsi.sense.ScsiException.require;
import static io.sarsen.gateway.scsi.sense.ScsiException.requireField;

import io.sarsen.gateway.scsi.ScsiTask;
import io.sarsen.gateway.scsi.ScsiTask.Transfer;
import io.sarsen.gateway.scsi.sense.ScsiException;
import io.sarsen.gateway.scsi.sense.Sense;
import io.sarsen.storage.Pool;

/** The checks that commands on blocks share. */
final class Blocks {

  /** How much a command with many steps reads or writes in each. */
  static final int STEP_BYTES = 256 << 10;

  static final int FUA = 0x08;

  private Blocks() {}

  /** Returns whether a range lies within the capacity. Both numbers are unsigned. */
  static boolean fit(long lba, long blocks, long capacity) {
    return lba >= 0 && blocks >= 0 && lba <= capacity && blocks <= capacity - lba;
  }

  static void requireInside(ScsiTask task, long lba, long blocks) {
    require(fit(lba, blocks, task.unit.blocks()), Sense.LOGICAL_BLOCK_ADDRESS_OUT_OF_RANGE);
  }

  static void requireInside(ScsiTask task) {
    requireInside(task, task.cdb.lba(), task.cdb.blocks());
  }

  static long offset(ScsiTask task) {
    return task.cdb.lba() * task.unit.blockBytes();
  }

  /**
   * Returns the length of the CDB's range, which must lie inside the disk and fit in one transfer.
   */
  static int checkedBytes(ScsiTask task) {
    requireInside(task);
    long bytes = task.cdb.blocks() * task.unit.blockBytes();
    requireField(bytes <= Pool.MAX_TRANSFER_BYTES, task.cdb.blocksIndex());
    return (int) bytes;
  }

  /**
   * Asks for the data of the CDB's range. An initiator may offer fewer blocks, but no part of one.
   */
  static void expectBlocks(ScsiTask task) {
    task.transfer = Transfer.OUT;
    task.transferBytes = checkedBytes(task);
    if (task.offeredBytes < task.transferBytes && task.offeredBytes % task.unit.blockBytes() != 0) {
      throw new ScsiException(Sense.INVALID_FIELD_IN_COMMAND_INFORMATION_UNIT);
    }
  }

  /** Returns how much of the CDB's data came. The transport reports the rest as a residual. */
  static int receivedBytes(ScsiTask task) {
    return (int) Math.min(task.transferBytes, task.offeredBytes);
  }

  /** Asks for data that makes no sense at any other length. */
  static void expectExactly(ScsiTask task, int bytes, int cdbByte) {
    requireField(task.offeredBytes == bytes, cdbByte);
    task.transfer = Transfer.OUT;
    task.transferBytes = bytes;
  }

  /** Asks for a parameter list of the length that the CDB states. */
  static void expectParameters(ScsiTask task, long bytes, int maxBytes) {
    require(bytes <= maxBytes && task.offeredBytes >= bytes, Sense.PARAMETER_LIST_LENGTH_ERROR);
    task.transfer = Transfer.OUT;
    task.transferBytes = (int) bytes;
  }
}
