package io.sarsen.gateway.scsi.commands;

import static io.sarsen.gateway.scsi.sense.ScsiException.requireField;

import io.sarsen.gateway.scsi.AccessType;
import io.sarsen.gateway.scsi.Cdb;
import io.sarsen.gateway.scsi.TaskStep;
import java.util.HexFormat;

/** A row of the command table. */
final class Command {

  /** The NACA and LINK bits of a CDB's last byte. */
  private static final int UNSUPPORTED_CONTROL = 0x05;

  final AccessType access;

  /** Checks the CDB, and states what data the command moves. */
  final TaskStep check;

  /** Runs once that data, or room for it, is there. */
  final TaskStep execution;

  final byte[] usage;

  /**
   * Makes a row from the CDB usage data of SPC-4, 6.35.3, in hexadecimal: the opcode, any service
   * action, and a one for every other bit that the command takes.
   */
  Command(String usage, AccessType access, TaskStep check, TaskStep execution) {
    this.usage = HexFormat.of().parseHex(usage.replace(" ", ""));
    this.access = access;
    this.check = check;
    this.execution = execution;
  }

  /** Makes a command that takes no data and reads no blocks. */
  Command(String usage, AccessType access, TaskStep execution) {
    this(usage, access, task -> {}, execution);
  }

  int opcode() {
    return usage[0] & 0xff;
  }

  boolean hasServiceAction() {
    return switch (opcode()) {
      case 0x5e, 0x5f, 0x83, 0x84, 0x9e, 0xa3 -> true;
      default -> false;
    };
  }

  int serviceAction() {
    return hasServiceAction() ? usage[1] & 0x1f : 0;
  }

  /**
   * Refuses the options that would change the command's meaning, such as protection information.
   * Reserved bits elsewhere are let through, as the standard allows and careless initiators need.
   */
  void requireKnownFlags(Cdb cdb) {
    requireField((cdb.bytes[1] & ~usage[1]) == 0, 1);
    requireField((cdb.bytes[usage.length - 1] & UNSUPPORTED_CONTROL) == 0, usage.length - 1);
  }
}
