package io.sarsen.iscsi.initiator;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.Opcode;
import io.sarsen.iscsi.pdu.PduReader;
import io.sarsen.iscsi.pdu.PduSink;
import io.sarsen.iscsi.pdu.PduWriter;
import io.sarsen.iscsi.pdu.ProtocolException;
import io.sarsen.iscsi.pdu.Segment;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * An initiator's connection: its sequence numbers, pings, and one request at a time besides SCSI.
 */
final class InitiatorConnection extends ChannelInboundHandlerAdapter implements PduSink {

  /** A PDU that answers a login, text or logout request. */
  @SuppressWarnings("ArrayRecordComponent") // It is handed on once and never compared.
  record Answer(Header header, byte[] data) {}

  /** The tag of those requests. SCSI commands have all the others. */
  static final int CONTROL_TAG = 0;

  private static final int MAX_CONTROL_BYTES = 1 << 20;

  final Channel channel;
  final PduReader reader = new PduReader();
  final PduWriter writer;
  final CommandQueue commands;
  final CompletableFuture<Void> closed = new CompletableFuture<>();

  private final Segment segment = new Segment(MAX_CONTROL_BYTES);
  private @Nullable CompletableFuture<Answer> awaited;
  private @Nullable Throwable failure;
  private boolean inDataIn;
  private int cmdSn = 1;
  private int maxCmdSn;
  private int expStatSn;

  InitiatorConnection(Channel channel, int lun) {
    this.channel = channel;
    writer = new PduWriter(channel);
    commands = new CommandQueue(this, lun);
  }

  boolean isWindowOpen() {
    return maxCmdSn - cmdSn >= 0;
  }

  /** Starts a request, which takes a CmdSN unless it is immediate. */
  Header request(int opcode, int flags, int tag) {
    int number = (opcode & Opcode.IMMEDIATE) == 0 ? cmdSn++ : cmdSn;
    return unnumbered(opcode, flags, tag).set(Field.CMD_SN, number);
  }

  Header unnumbered(int opcode, int flags, int tag) {
    return writer.start(opcode, flags, tag).set(Field.EXP_STAT_SN, expStatSn);
  }

  /** Sends the request that was started with {@link #CONTROL_TAG}. */
  CompletableFuture<Answer> ask(byte[] data) {
    if (closed.isDone()) {
      return CompletableFuture.failedFuture(lost());
    }
    writer.send(data);
    awaited = new CompletableFuture<>();
    return awaited;
  }

  IOException lost() {
    String why = failure == null ? "" : ": " + failure.getMessage();
    return new IOException("The connection to the target has closed" + why + ".", failure);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // It ends in channelInactive.
  void close() {
    channel.close();
  }

  @Override
  public void begin(Header header) {
    inDataIn = header.opcode() == Opcode.DATA_IN;
    if (inDataIn) {
      commands.beginDataIn(header);
    }
  }

  @Override
  public void data(ByteBuf source, int index, int length) {
    if (inDataIn) {
      commands.data(source, index, length);
    } else {
      segment.append(source, index, length);
    }
  }

  @Override
  public void end(Header header) {
    int opcode = header.opcode();
    if (inDataIn ? header.has(Flag.STATUS) : opcode != Opcode.R2T && opcode != Opcode.NOP_IN) {
      expStatSn = header.get(Field.STAT_SN) + 1;
    }
    if (header.get(Field.MAX_CMD_SN) - maxCmdSn > 0) {
      maxCmdSn = header.get(Field.MAX_CMD_SN);
    }
    byte[] data = segment.take();
    switch (opcode) {
      case Opcode.DATA_IN, Opcode.SCSI_RESPONSE -> commands.answered(header, data);
      case Opcode.R2T -> commands.sendSolicited(header);
      case Opcode.NOP_IN -> answerPing(header);
      case Opcode.LOGIN_RESPONSE, Opcode.TEXT_RESPONSE, Opcode.LOGOUT_RESPONSE -> {
        CompletableFuture<Answer> waiter = awaited;
        awaited = null;
        if (waiter != null) {
          waiter.complete(new Answer(Header.of(header.toBytes()), data));
        }
      }
      default -> throw new ProtocolException("a PDU with opcode " + opcode);
    }
    commands.sendQueued();
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf in = (ByteBuf) message;
    try {
      while (in.isReadable() && failure == null) {
        reader.read(in, this);
      }
    } finally {
      in.release();
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    failure = cause;
    close();
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    writer.discard();
    closed.complete(null);
    if (awaited != null) {
      awaited.completeExceptionally(lost());
    }
    commands.failAll();
  }

  private void answerPing(Header ping) {
    int transferTag = ping.get(Field.TARGET_TRANSFER_TAG);
    if (transferTag != Header.NO_TAG) {
      request(Opcode.NOP_OUT | Opcode.IMMEDIATE, Flag.FINAL, Header.NO_TAG)
          .lun(ping.lun())
          .set(Field.TARGET_TRANSFER_TAG, transferTag);
      writer.send();
    }
  }
}
