package io.sarsen.gateway.scsi.commands;

import static io.sarsen.gateway.scsi.sense.ScsiException.requireField;

import io.netty.buffer.ByteBuf;
import io.sarsen.gateway.scsi.AccessType;
import io.sarsen.gateway.scsi.ScsiTask;
import io.sarsen.gateway.scsi.sense.ScsiException;
import io.sarsen.gateway.scsi.sense.Sense;
import io.sarsen.scheduler.Op;
import java.util.List;

/** The commands that ask how a disk is: its readiness, sense, capacity and defects. */
final class StatusCommands {

  static final List<Command> COMMANDS =
      List.of(
          new Command("00 00 000000 00", AccessType.POLLS, ScsiTask::succeed),
          new Command("03 01 0000 ff 00", AccessType.IDENTIFIES, StatusCommands::requestSense),
          new Command(
              "1b 01 00 0f f7 00", AccessType.POLLS, StatusCommands::checkStop, ScsiTask::succeed),
          // PREVENT ALLOW MEDIUM REMOVAL: the medium cannot be removed in any case.
          new Command("1e 00 0000 03 00", AccessType.POLLS, ScsiTask::succeed),
          new Command("25 00 00000000 0000 00 00", AccessType.NONE, StatusCommands::capacity10),
          new Command(
              "9e 10 0000000000000000 ffffffff 00 00", AccessType.NONE, StatusCommands::capacity16),
          new Command("37 00 1f 00000000 ffff 00", AccessType.READS, StatusCommands::defects10),
          new Command(
              "b7 1f ffffffff ffffffff 00 00", AccessType.READS, StatusCommands::defects12));

  private static final int START = 0x01;
  private static final int LOAD_EJECT = 0x02;
  private static final int NO_FLUSH = 0x04;

  private StatusCommands() {}

  private static void requestSense(ScsiTask task) {
    Sense pending = task.lun == 0 ? task.nexus.takeAttention() : Sense.LOGICAL_UNIT_NOT_SUPPORTED;
    ScsiException report = new ScsiException(pending == null ? Sense.NO_SENSE : pending);
    task.reply(report.senseData(task.cdb.has(0x01)), task.cdb.u8(4));
  }

  private static void checkStop(ScsiTask task) {
    int request = task.cdb.u8(4);
    boolean setsPowerCondition = request >> 4 != 0;
    requireField(setsPowerCondition || (request & LOAD_EJECT) == 0, 4);
    if (setsPowerCondition || (request & START) == 0) {
      task.plan(AccessType.CONTROLS, StatusCommands::flushInstead);
    }
  }

  /**
   * Answers START STOP UNIT with a flush in place of a stop. Other hosts may share the disk, so it
   * stays ready.
   */
  private static void flushInstead(ScsiTask task) {
    if ((task.cdb.u8(4) & NO_FLUSH) == 0) {
      task.submit(Op.FLUSH, 0, 0, ScsiTask::succeed);
    } else {
      task.succeed();
    }
  }

  private static void capacity10(ScsiTask task) {
    long last = Math.min(task.unit.blocks() - 1, 0xffff_ffffL);
    Replies.send(task, Replies.start().writeInt((int) last).writeInt(task.unit.blockBytes()), 8);
  }

  private static void capacity16(ScsiTask task) {
    int blockBytes = task.unit.blockBytes();
    ByteBuf out = Replies.start().writeLong(task.unit.blocks() - 1).writeInt(blockBytes);
    // No larger physical block is claimed: hosts take it for a unit that is written whole or not.
    out.writeShort(0);
    out.writeShort(0xc000).writeZero(16); // LBPME, LBPRZ
    Replies.send(task, out, task.cdb.u32(10));
  }

  /** Answers READ DEFECT DATA(10) with empty lists, in the format that was asked for. */
  private static void defects10(ScsiTask task) {
    ByteBuf out = Replies.start().writeShort(task.cdb.u8(2) & 0x1f).writeShort(0);
    Replies.send(task, out, task.cdb.u16(7));
  }

  private static void defects12(ScsiTask task) {
    Replies.send(task, Replies.start().writeShort(task.cdb.u8(1)).writeZero(6), task.cdb.u32(6));
  }
}
