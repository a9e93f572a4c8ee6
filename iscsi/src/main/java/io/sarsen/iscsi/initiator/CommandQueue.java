package io.sarsen.iscsi.initiator;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.util.collection.IntObjectHashMap;
import io.netty.util.collection.IntObjectMap;
import io.sarsen.iscsi.login.SessionParameters;
import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.Opcode;
import io.sarsen.iscsi.pdu.ProtocolException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** An initiator's SCSI commands: those on the wire, and those that wait for the window. */
final class CommandQueue {

  /** One command. Its data is a slice that starts at 0, and belongs to the caller. */
  static final class Command {
    final CompletableFuture<CommandResult> outcome = new CompletableFuture<>();
    private final byte[] cdb;
    private final ByteBuf data;
    private final boolean writes;
    private int receivedBytes;

    Command(byte[] cdb, ByteBuf data, boolean writes) {
      this.cdb = cdb;
      this.data = data;
      this.writes = writes;
    }
  }

  /** Odd, so that tags do not repeat, and large, so that they spread over the table. */
  private static final int TAG_STEP = 0x9e3779b9;

  SessionParameters agreed = SessionParameters.of(Map.of());

  private final InitiatorConnection connection;
  private final long lun;
  private final ArrayDeque<Command> queued = new ArrayDeque<>();
  private final IntObjectMap<Command> sent = new IntObjectHashMap<>();
  private @Nullable Command receiving;
  private int lastTag;

  CommandQueue(InitiatorConnection connection, int lun) {
    this.connection = connection;
    this.lun = (long) lun << 48;
  }

  void submit(Command command) {
    queued.add(command);
    if (connection.closed.isDone()) {
      failAll();
    } else {
      sendQueued();
    }
  }

  void sendQueued() {
    while (!queued.isEmpty() && connection.isWindowOpen()) {
      send(queued.remove());
    }
  }

  void beginDataIn(Header dataIn) {
    Command command = commandOf(dataIn);
    if (command.writes
        || dataIn.get(Field.BUFFER_OFFSET) != command.receivedBytes
        || dataIn.dataSegmentLength() > command.data.capacity() - command.receivedBytes) {
      throw new ProtocolException("read data out of order, or more than was asked for");
    }
    receiving = command;
  }

  void data(ByteBuf source, int index, int length) {
    if (receiving != null) {
      receiving.data.setBytes(receiving.receivedBytes, source, index, length);
      receiving.receivedBytes += length;
    }
  }

  void answered(Header header, byte[] senseSegment) {
    if (header.opcode() == Opcode.DATA_IN && !header.has(Flag.STATUS)) {
      return;
    }
    Command command = commandOf(header);
    if (header.opcode() == Opcode.SCSI_RESPONSE && header.response() != 0) {
      throw new ProtocolException("a response of target failure");
    }
    CommandResult outcome = outcome(header, Unpooled.wrappedBuffer(senseSegment));
    int dueBytes = command.data.capacity() - Math.max(0, outcome.residual());
    if (outcome.isGood() && !command.writes && command.receivedBytes != dueBytes) {
      throw new ProtocolException("a residual that does not match its data");
    }
    sent.remove(header.initiatorTaskTag());
    receiving = null;
    command.outcome.complete(outcome);
  }

  void sendSolicited(Header r2t) {
    Command command = commandOf(r2t);
    int offset = r2t.get(Field.BUFFER_OFFSET);
    int length = r2t.get(Field.DESIRED_DATA_TRANSFER_LENGTH);
    if (!command.writes || offset < 0 || length < 0 || length > command.data.capacity() - offset) {
      throw new ProtocolException("an R2T for data that the command does not have");
    }
    int transferTag = r2t.get(Field.TARGET_TRANSFER_TAG);
    sendData(command, r2t.initiatorTaskTag(), transferTag, offset, offset + length);
  }

  void failAll() {
    List<Command> lost = new ArrayList<>(sent.values());
    lost.addAll(queued);
    sent.clear();
    queued.clear();
    lost.forEach(command -> command.outcome.completeExceptionally(connection.lost()));
  }

  private void send(Command command) {
    do {
      lastTag += TAG_STEP;
    } while (lastTag == InitiatorConnection.CONTROL_TAG
        || lastTag == Header.NO_TAG
        || sent.containsKey(lastTag));
    sent.put(lastTag, command);
    int bytes = command.data.capacity();
    int firstBurst = command.writes ? Math.min(bytes, agreed.firstBurstLength()) : 0;
    int immediate = agreed.immediateData() ? Math.min(firstBurst, agreed.peerSegmentBytes()) : 0;
    int unsolicited = agreed.initialR2t() ? immediate : firstBurst;
    int direction = bytes == 0 ? 0 : command.writes ? Flag.WRITE : Flag.READ;
    int flags = direction | Flag.SIMPLE | (unsolicited == immediate ? Flag.FINAL : 0);
    connection
        .request(Opcode.SCSI_COMMAND, flags, lastTag)
        .lun(lun)
        .set(Field.EXPECTED_DATA_TRANSFER_LENGTH, bytes)
        .cdb(command.cdb);
    connection.writer.send(command.data, 0, immediate);
    sendData(command, lastTag, Header.NO_TAG, immediate, unsolicited);
  }

  private void sendData(Command command, int tag, int transferTag, int start, int end) {
    for (int offset = start, dataSn = 0; offset < end; dataSn++) {
      int bytes = Math.min(end - offset, agreed.peerSegmentBytes());
      connection
          .unnumbered(Opcode.DATA_OUT, offset + bytes == end ? Flag.FINAL : 0, tag)
          .lun(lun)
          .set(Field.TARGET_TRANSFER_TAG, transferTag)
          .set(Field.DATA_SN, dataSn)
          .set(Field.BUFFER_OFFSET, offset);
      connection.writer.send(command.data, offset, bytes);
      offset += bytes;
    }
  }

  private Command commandOf(Header header) {
    Command command = sent.get(header.initiatorTaskTag());
    if (command == null) {
      throw new ProtocolException("a PDU for a command that is not under way");
    }
    return command;
  }

  /**
   * Returns the result in a SCSI response. The segment is a two-byte length, then sense data in the
   * fixed or the descriptor format.
   */
  private static CommandResult outcome(Header header, ByteBuf segment) {
    int status = header.scsiStatus();
    int count = header.get(Field.RESIDUAL_COUNT);
    int residual = header.has(Flag.UNDERFLOW) ? count : header.has(Flag.OVERFLOW) ? -count : 0;
    if (segment.readableBytes() < 10) {
      return status == 0 && residual == 0
          ? CommandResult.GOOD
          : new CommandResult(status, 0, 0, -1, residual);
    }
    ByteBuf sense = segment.skipBytes(2).slice();
    if ((sense.getByte(0) & 0x7e) == 0x72) {
      long information = sense.capacity() >= 20 && sense.getByte(8) == 0 ? sense.getLong(12) : -1;
      return new CommandResult(
          status, sense.getByte(1) & 0xf, sense.getUnsignedShort(2), information, residual);
    }
    int code = sense.capacity() >= 14 ? sense.getUnsignedShort(12) : 0;
    long information = sense.getByte(0) < 0 ? sense.getUnsignedInt(3) : -1;
    return new CommandResult(status, sense.getByte(2) & 0xf, code, information, residual);
  }
}
