package io.sarsen.gateway.session;

import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.Opcode;
import io.sarsen.iscsi.pdu.PduReader;
import io.sarsen.iscsi.pdu.PduWriter;
import java.util.function.IntSupplier;

/**
 * A session's sequence numbers (RFC 7143, 4.2.2). Every PDU of the target starts here, so none can
 * lack them. They wrap, and are compared by their difference.
 */
final class SequenceNumbers {

  // Reasons for a Reject.
  static final int PROTOCOL_ERROR = 0x04;
  static final int COMMAND_NOT_SUPPORTED = 0x05;
  static final int TOO_MANY_IMMEDIATE_COMMANDS = 0x06;
  static final int TASK_IN_PROGRESS = 0x07;

  /** The initiator's MaxRecvDataSegmentLength, which it may declare anew at any time. */
  int segmentBytes = PduReader.DEFAULT_SEGMENT_BYTES;

  private final PduWriter writer;
  private IntSupplier openSlots = () -> 1;
  private int statSn;
  private int expCmdSn;
  private int maxCmdSn;
  private int transferTag;

  SequenceNumbers(PduWriter writer) {
    this.writer = writer;
  }

  /** Takes the first numbers from the first login request. */
  void start(Header login) {
    statSn = login.get(Field.EXP_STAT_SN);
    expCmdSn = login.get(Field.CMD_SN);
    maxCmdSn = expCmdSn;
  }

  /** Sets the source of the command window's size. */
  void sizeWindowBy(IntSupplier slots) {
    openSlots = slots;
  }

  /**
   * Returns whether a request is to be acted on. One outside the window is silently dropped. One
   * that skips numbers is taken, since on a single connection the gap can never be filled.
   */
  boolean accept(Header request) {
    if (request.isImmediate()) {
      return true;
    }
    int cmdSn = request.get(Field.CMD_SN);
    if (!isInWindow(cmdSn)) {
      return false;
    }
    consume(cmdSn);
    return true;
  }

  /** Counts a number in the window, and any before it, as received. */
  void consume(int cmdSn) {
    expCmdSn = cmdSn + 1;
  }

  boolean isInWindow(int cmdSn) {
    return Integer.compareUnsigned(cmdSn - expCmdSn, maxCmdSn - expCmdSn + 1) < 0;
  }

  /** Starts a PDU that carries a status, and so takes a StatSN. */
  Header status(int opcode, int flags, int initiatorTaskTag) {
    Header header = withoutStatus(opcode, flags, initiatorTaskTag);
    statSn++;
    return header;
  }

  /** Starts a PDU that carries no status. */
  Header withoutStatus(int opcode, int flags, int initiatorTaskTag) {
    int wanted = expCmdSn + openSlots.getAsInt() - 1;
    // MaxCmdSN never decreases.
    if (wanted - maxCmdSn > 0) {
      maxCmdSn = wanted;
    }
    return writer
        .start(opcode, flags, initiatorTaskTag)
        .set(Field.STAT_SN, statSn)
        .set(Field.EXP_CMD_SN, expCmdSn)
        .set(Field.MAX_CMD_SN, maxCmdSn);
  }

  void reject(Header request, int reason) {
    status(Opcode.REJECT, Flag.FINAL, Header.NO_TAG).response(reason);
    writer.send(request.toBytes());
  }

  int newTransferTag() {
    transferTag = (transferTag + 1) & Integer.MAX_VALUE;
    return transferTag;
  }
}
