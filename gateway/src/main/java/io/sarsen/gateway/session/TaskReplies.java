package io.sarsen.gateway.session;

import io.sarsen.gateway.scsi.ScsiTask.Transfer;
import io.sarsen.gateway.scsi.sense.ScsiException;
import io.sarsen.gateway.scsi.sense.Status;
import io.sarsen.iscsi.login.SessionParameters;
import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.Opcode;
import io.sarsen.iscsi.pdu.PduWriter;
import java.nio.ByteBuffer;

/** The PDUs that a target sends for a task: R2T, Data-In and SCSI Response. */
final class TaskReplies {

  /** A PDU is digested and sent in one step, however long a segment the initiator would take. */
  private static final int MAX_SEGMENT_BYTES = 256 << 10;

  private final SequenceNumbers sequence;
  private final PduWriter writer;
  private final int burstBytes;

  TaskReplies(Connection connection, SessionParameters agreed) {
    sequence = connection.sequence;
    writer = connection.writer;
    burstBytes = agreed.maxBurstLength();
  }

  void sendR2t(Task task) {
    int bytes = Math.min(task.wantedBytes() - task.receivedBytes, burstBytes);
    task.solicit(sequence.newTransferTag(), bytes);
    sequence
        .withoutStatus(Opcode.R2T, Flag.FINAL, task.tag)
        .lun(task.lun)
        .set(Field.TARGET_TRANSFER_TAG, task.transferTag)
        .set(Field.R2T_SN, task.r2tCount++)
        .set(Field.BUFFER_OFFSET, task.receivedBytes)
        .set(Field.DESIRED_DATA_TRANSFER_LENGTH, bytes);
    writer.send();
  }

  /** Sends the PDU with the status. Any data that is left must fit in it. */
  void answer(Task task) {
    ScsiException failure = task.failure;
    if (failure != null) {
      fail(task, failure);
    } else if (unsentDataBytes(task) > 0) {
      sendData(task, unsentDataBytes(task));
    } else {
      response(task, task.transferBytes);
      writer.send();
    }
  }

  static int unsentDataBytes(Task task) {
    boolean returnsData = task.failure == null && task.transfer != Transfer.OUT && task.reads;
    return returnsData
        ? (int) Math.min(task.transferBytes, task.expectedBytes) - task.sentBytes
        : 0;
  }

  /** Returns how much data a task's next PDU carries. */
  int nextDataBytes(Task task) {
    int burstLeft = burstBytes - task.sentBytes % burstBytes;
    int segmentBytes = Math.min(sequence.segmentBytes, MAX_SEGMENT_BYTES);
    return Math.min(unsentDataBytes(task), Math.min(burstLeft, segmentBytes));
  }

  /** Sends one Data-In. The status rides in the last. Each burst ends with the F bit. */
  void sendData(Task task, int bytes) {
    int offset = task.sentBytes;
    Header header;
    if (bytes == unsentDataBytes(task)) {
      header = sequence.status(Opcode.DATA_IN, Flag.FINAL | Flag.STATUS, task.tag);
      withResidual(header, task, task.transferBytes);
    } else {
      boolean endsBurst = (offset + bytes) % burstBytes == 0;
      header = sequence.withoutStatus(Opcode.DATA_IN, endsBurst ? Flag.FINAL : 0, task.tag);
      // RFC 7143, 11.7: without a status the field is reserved, and jSCSI insists on zero.
      header.set(Field.STAT_SN, 0);
    }
    header
        .set(Field.TARGET_TRANSFER_TAG, Header.NO_TAG)
        .set(Field.DATA_SN, task.dataInCount++)
        .set(Field.BUFFER_OFFSET, offset);
    task.sentBytes += bytes;
    if (task.transfer == Transfer.IN) {
      writer.send(task.buffer, offset, bytes);
    } else {
      writer.send(task.reply, offset, bytes);
    }
  }

  private void fail(Task task, ScsiException failure) {
    boolean hasSense = failure.status() == Status.CHECK_CONDITION;
    response(task, hasSense && task.transfer == Transfer.OUT ? task.transferBytes : 0)
        .scsiStatus(failure.status().code());
    if (hasSense) {
      byte[] sense = failure.senseData(task.unit.descriptorSense());
      writer.send(
          ByteBuffer.allocate(2 + sense.length).putShort((short) sense.length).put(sense).array());
    } else {
      writer.send();
    }
  }

  private Header response(Task task, int wantedBytes) {
    Header header = sequence.status(Opcode.SCSI_RESPONSE, Flag.FINAL, task.tag);
    return withResidual(header.set(Field.EXP_DATA_SN, task.r2tCount), task, wantedBytes);
  }

  /**
   * Adds a task's residual to a header (RFC 7143, 11.4.5). An expected length in the wrong
   * direction counts as 0.
   */
  private static Header withResidual(Header header, Task task, int wantedBytes) {
    boolean rightWay = task.transfer == Transfer.OUT ? task.writes : task.reads;
    long residual = (rightWay || wantedBytes == 0 ? task.expectedBytes : 0) - wantedBytes;
    if (residual != 0) {
      header.add(residual > 0 ? Flag.UNDERFLOW : Flag.OVERFLOW);
      header.set(Field.RESIDUAL_COUNT, (int) Math.abs(residual));
    }
    return header;
  }
}
