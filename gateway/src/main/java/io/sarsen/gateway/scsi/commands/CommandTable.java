package io.sarsen.gateway.scsi.commands;

import io.netty.buffer.ByteBuf;
import io.sarsen.gateway.scsi.AccessType;
import io.sarsen.gateway.scsi.ScsiTask;
import io.sarsen.gateway.scsi.sense.ScsiException;
import io.sarsen.gateway.scsi.sense.Sense;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Every command that a disk takes. The same rows answer REPORT SUPPORTED OPERATION CODES. */
public final class CommandTable {

  private static final List<Command> ALL =
      Stream.of(
              ReadWrite.COMMANDS,
              Verify.COMMANDS,
              AtomicCommands.COMMANDS,
              Provisioning.COMMANDS,
              WriteSame.COMMANDS,
              Inquiry.COMMANDS,
              StatusCommands.COMMANDS,
              ModePages.COMMANDS,
              ReserveCommands.COMMANDS,
              PersistentReserveIn.COMMANDS,
              ExtendedCopy.COMMANDS,
              List.of(
                  new Command(
                      "a3 0c 87 ff ffff ffffffff 00 00", AccessType.POLLS, CommandTable::report)))
          .flatMap(List::stream)
          .sorted(Comparator.comparingInt(Command::opcode).thenComparingInt(Command::serviceAction))
          .toList();

  private static final Command[][] BY_OPCODE =
      IntStream.range(0, 256)
          .mapToObj(op -> ALL.stream().filter(c -> c.opcode() == op).toArray(Command[]::new))
          .toArray(Command[][]::new);

  private CommandTable() {}

  /** Starts a task whose CDB is filled in. It has either ended, or states what data it moves. */
  public static void begin(ScsiTask task, long nowNs) {
    task.begin(CommandTable::check, nowNs);
  }

  private static void check(ScsiTask task) {
    Command command = find(task.cdb.opcode(), task.cdb.serviceAction());
    if (command == null || command.access != AccessType.IDENTIFIES) {
      Sense first = task.lun == 0 ? task.nexus.takeAttention() : Sense.LOGICAL_UNIT_NOT_SUPPORTED;
      if (first != null) {
        throw new ScsiException(first);
      }
    }
    if (command == null) {
      throw BY_OPCODE[task.cdb.opcode()].length == 0
          ? new ScsiException(Sense.INVALID_COMMAND_OPERATION_CODE)
          : ScsiException.invalidField(1);
    }
    command.requireKnownFlags(task.cdb);
    task.plan(command.access, command.execution);
    command.check.run(task);
  }

  private static @Nullable Command find(int opcode, int serviceAction) {
    for (Command command : BY_OPCODE[opcode]) {
      if (!command.hasServiceAction() || command.serviceAction() == serviceAction) {
        return command;
      }
    }
    return null;
  }

  /** Answers REPORT SUPPORTED OPERATION CODES (SPC-4, 6.35). */
  private static void report(ScsiTask task) {
    boolean timeouts = (task.cdb.u8(2) & 0x80) != 0;
    int option = task.cdb.u8(2) & 0x07;
    Command[] sameOpcode = BY_OPCODE[task.cdb.u8(3)];
    boolean hasActions = sameOpcode.length > 0 && sameOpcode[0].hasServiceAction();
    boolean hasNone = sameOpcode.length > 0 && !hasActions;
    if (option > 3 || (option == 1 && hasActions) || (option == 2 && hasNone)) {
      throw ScsiException.invalidField(2);
    }
    ByteBuf out = Replies.start();
    if (option == 0) {
      reportAll(out, timeouts);
    } else {
      boolean strayAction = option == 3 && hasNone && task.cdb.u16(4) != 0;
      reportOne(out, strayAction ? null : find(task.cdb.u8(3), task.cdb.u16(4)), timeouts);
    }
    Replies.send(task, out, task.cdb.u32(6));
  }

  private static void reportAll(ByteBuf out, boolean timeouts) {
    out.writeInt(0);
    for (Command command : ALL) {
      out.writeByte(command.opcode()).writeByte(0).writeShort(command.serviceAction());
      out.writeShort((timeouts ? 0x02 : 0) | (command.hasServiceAction() ? 0x01 : 0));
      out.writeShort(command.usage.length);
      writeTimeouts(out, timeouts);
    }
    out.setInt(0, out.writerIndex() - 4);
  }

  private static void reportOne(ByteBuf out, @Nullable Command command, boolean timeouts) {
    if (command == null) {
      out.writeShort(0x01).writeShort(0);
      return;
    }
    out.writeShort((timeouts ? 0x80 : 0) | 0x03);
    out.writeShort(command.usage.length).writeBytes(command.usage);
    writeTimeouts(out, timeouts);
  }

  /**
   * Writes a timeouts descriptor, if one is wanted. It states no timeout: how long a command takes
   * depends on the disk's contract.
   */
  private static void writeTimeouts(ByteBuf out, boolean wanted) {
    if (wanted) {
      out.writeShort(10).writeZero(10);
    }
  }
}
