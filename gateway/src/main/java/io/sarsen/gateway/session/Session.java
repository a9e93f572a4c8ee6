package io.sarsen.gateway.session;

import io.netty.buffer.ByteBuf;
import io.sarsen.gateway.login.Identity;
import io.sarsen.gateway.login.Login;
import io.sarsen.gateway.scsi.Departure;
import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.Opcode;
import io.sarsen.iscsi.pdu.Segment;
import java.util.concurrent.CompletableFuture;

/** The full feature phase as far as discovery needs it: pings, text and logout. */
sealed class Session implements ConnectionPhase permits DiskSession {

  private static final int MAX_PING_BYTES = 64 << 10;

  private static final int LOGOUT_FOR_RECOVERY = 2;
  private static final int RECOVERY_NOT_SUPPORTED = 2;

  final Connection connection;
  final SequenceNumbers sequence;
  final Identity identity;

  private final TextExchange text;
  private final Segment ping = new Segment(MAX_PING_BYTES);
  private boolean accepted;
  private int opcode;

  Session(Connection connection, Targets targets, Login.Complete login) {
    this.connection = connection;
    sequence = connection.sequence;
    identity = login.identity();
    text = new TextExchange(connection, targets, login);
    sequence.segmentBytes = login.parameters().peerSegmentBytes();
  }

  /** Opens the session. It is called once, before the last login response is made. */
  void open() {}

  /** Ends every task. The result completes once none can change the disk. */
  CompletableFuture<Void> endTasks(Departure departure) {
    return CompletableFuture.completedFuture(null);
  }

  @Override
  public void begin(Header request) {
    opcode = request.opcode();
    boolean numbered = opcode <= Opcode.LOGOUT_REQUEST && opcode != Opcode.DATA_OUT;
    // The answer to a ping consumes no CmdSN, though not every initiator marks it as immediate.
    boolean answersPing = opcode == Opcode.NOP_OUT && request.initiatorTaskTag() == Header.NO_TAG;
    accepted = !numbered || answersPing || sequence.accept(request);
  }

  @Override
  public void data(ByteBuf source, int index, int length) {
    if (accepted && opcode == Opcode.NOP_OUT) {
      ping.append(source, index, length);
    } else if (accepted && opcode == Opcode.TEXT_REQUEST) {
      text.append(source, index, length);
    }
  }

  @Override
  public void end(Header request) {
    if (accepted) {
      answer(request);
    }
  }

  /** Answers a whole request that is within the CmdSN window. */
  void answer(Header request) {
    switch (request.opcode()) {
      case Opcode.NOP_OUT -> answerPing(request);
      case Opcode.TEXT_REQUEST -> text.answer(request);
      case Opcode.LOGOUT_REQUEST -> logout(request);
      case Opcode.LOGIN_REQUEST -> sequence.reject(request, SequenceNumbers.PROTOCOL_ERROR);
      default -> sequence.reject(request, SequenceNumbers.COMMAND_NOT_SUPPORTED);
    }
  }

  private void answerPing(Header request) {
    byte[] echo = ping.take();
    if (request.initiatorTaskTag() != Header.NO_TAG) {
      sequence
          .status(Opcode.NOP_IN, Flag.FINAL, request.initiatorTaskTag())
          .lun(request.lun())
          .set(Field.TARGET_TRANSFER_TAG, Header.NO_TAG);
      connection.writer.send(echo, 0, Math.min(echo.length, sequence.segmentBytes));
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Ending tasks cannot fail.
  private void logout(Header request) {
    int tag = request.initiatorTaskTag();
    if ((request.flags() & Flag.FUNCTION_MASK) == LOGOUT_FOR_RECOVERY) {
      sequence.status(Opcode.LOGOUT_RESPONSE, Flag.FINAL, tag).response(RECOVERY_NOT_SUPPORTED);
      connection.writer.send();
      return;
    }
    connection.ignoreInput();
    endTasks(Departure.LOGGED_OUT)
        .thenRun(
            () -> {
              sequence.status(Opcode.LOGOUT_RESPONSE, Flag.FINAL, tag);
              connection.writer.send();
              connection.closeWhenSent();
            });
  }
}
