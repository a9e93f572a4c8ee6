package io.sarsen.gateway.session;

import io.netty.buffer.ByteBuf;
import io.sarsen.gateway.scsi.Nexus;
import io.sarsen.gateway.scsi.ScsiTask;
import io.sarsen.gateway.scsi.sense.ScsiException;
import io.sarsen.gateway.scsi.sense.Sense;
import io.sarsen.iscsi.login.SessionParameters;
import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.ProtocolException;
import org.jspecify.annotations.Nullable;

/** A SCSI task with iSCSI's part: its tags, and how far its write data has come. */
final class Task extends ScsiTask {

  /** How many tasks the session had started before it. */
  long number;

  int tag;
  int attribute;
  long expectedBytes;
  boolean reads;
  boolean writes;

  /** The data that has come, kept or not. It comes in order, so this is also the next offset. */
  int receivedBytes;

  /** Whether the initiator owes Data-Out PDUs, solicited or not. */
  boolean inSequence;

  int sequenceEnd;
  int transferTag;
  int r2tCount;

  // For TaskReplies.
  int sentBytes;
  int dataInCount;

  // For PendingTasks.
  boolean admitted;
  int chargedBytes;
  int stagedBytes;

  /** Whether SCSI is done with it. Its status may still wait for the end of a sequence. */
  boolean done;

  @Nullable ScsiException failure;

  private final TaskSet owner;
  private int dataSn;

  Task(TaskSet owner, Nexus nexus) {
    super(nexus);
    this.owner = owner;
  }

  /** Makes it the task of a new command. */
  void reset(Header command, SessionParameters agreed) {
    tag = command.initiatorTaskTag();
    lun = command.lun();
    command.copyCdbTo(cdb.bytes);
    attribute = command.flags() & Flag.ATTRIBUTE_MASK;
    expectedBytes = Integer.toUnsignedLong(command.get(Field.EXPECTED_DATA_TRANSFER_LENGTH));
    reads = command.has(Flag.READ);
    writes = command.has(Flag.WRITE);
    offeredBytes = writes ? expectedBytes : 0;
    int immediate = command.dataSegmentLength();
    int unsolicited = (int) Math.min(offeredBytes, agreed.firstBurstLength());
    if (immediate > (agreed.immediateData() ? unsolicited : 0)) {
      throw new ProtocolException("more immediate data than was agreed or announced");
    }
    inSequence = !command.has(Flag.FINAL) && !agreed.initialR2t() && immediate < unsolicited;
    sequenceEnd = inSequence ? unsolicited : immediate;
    transferTag = Header.NO_TAG;
    receivedBytes = 0;
    dataSn = 0;
    r2tCount = 0;
    sentBytes = 0;
    dataInCount = 0;
    admitted = false;
    done = false;
    failure = null;
  }

  /** Returns how large a buffer it needs. */
  int bufferBytes() {
    return transfer == Transfer.IN ? transferBytes : wantedBytes();
  }

  /** Returns how much of the initiator's data it uses. */
  int wantedBytes() {
    return transfer == Transfer.OUT ? (int) Math.min(transferBytes, offeredBytes) : 0;
  }

  void solicit(int newTransferTag, int bytes) {
    transferTag = newTransferTag;
    inSequence = true;
    sequenceEnd = receivedBytes + bytes;
    dataSn = 0;
  }

  /**
   * Starts to take a Data-Out PDU. A PDU out of order stands for a lost one, and fails only its
   * task (RFC 7143, 7.9).
   */
  void beginDataOut(Header dataOut) {
    int length = dataOut.dataSegmentLength();
    if (length > sequenceEnd - receivedBytes) {
      throw new ProtocolException("write data past the end of its sequence");
    }
    boolean inOrder =
        dataOut.get(Field.DATA_SN) == dataSn++ && dataOut.get(Field.BUFFER_OFFSET) == receivedBytes;
    if (!inOrder && !done) {
      refuse(new ScsiException(Sense.PROTOCOL_SERVICE_CRC_ERROR));
    }
    inSequence = !dataOut.has(Flag.FINAL) && receivedBytes + length < sequenceEnd;
  }

  /**
   * Returns a view of where its next bytes belong, which the caller releases. Null if they may
   * move.
   */
  @Nullable ByteBuf destination(int bytes) {
    return admitted && !done && bytes <= wantedBytes() - receivedBytes && buffer.hasMemoryAddress()
        ? buffer.retainedSlice(receivedBytes, bytes).clear()
        : null;
  }

  void receive(ByteBuf source, int index, int length) {
    int kept = done ? 0 : Math.min(length, wantedBytes() - receivedBytes);
    if (kept > 0 && !isInPlace(source, index)) {
      buffer.setBytes(receivedBytes, source, index, kept);
    }
    receivedBytes += length;
  }

  private boolean isInPlace(ByteBuf source, int index) {
    return source.hasMemoryAddress()
        && buffer.hasMemoryAddress()
        && source.memoryAddress() + index == buffer.memoryAddress() + receivedBytes;
  }

  @Override
  protected void ended(@Nullable ScsiException outcome) {
    done = true;
    failure = outcome;
    owner.ended(this);
  }

  @Override
  protected void endedWithoutStatus() {
    done = true;
    owner.endedWithoutStatus(this);
  }
}
