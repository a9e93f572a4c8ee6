package io.sarsen.iscsi.initiator;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.Opcode;
import io.sarsen.iscsi.pdu.Text;
import io.sarsen.storage.loop.EventLoops;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * A session with one LUN of a target. Any thread may call it, with any number of commands in
 * flight: those that the target's window has no place for wait here, so the caller bounds them.
 * Results complete on {@link #loop}. Buffers stay the caller's, and their indexes do not move.
 *
 * <p>It does not reconnect. When the connection is lost, every command fails with an IOException.
 */
public final class Initiator implements AutoCloseable {

  private static final int READ_16 = 0x88;
  private static final int WRITE_16 = 0x8a;
  private static final int SYNCHRONIZE_CACHE_16 = 0x91;
  private static final int FUA = 0x08;

  /** More than the kinds of unit attention that a target can have pending. */
  private static final int MAX_ATTENTIONS = 8;

  private final InitiatorConnection link;
  private volatile int blockBytes;
  private volatile long sizeBytes;

  private Initiator(InitiatorConnection link) {
    this.link = link;
  }

  /** Logs in, following redirects, and reads the disk's size. */
  public static CompletableFuture<Initiator> connect(EventLoops loops, LoginOptions options) {
    return InitiatorLogin.connect(loops, options)
        .thenApply(Initiator::new)
        .thenCompose(
            session ->
                session
                    .readCapacity()
                    .whenComplete(
                        (size, failure) -> {
                          if (failure != null) {
                            session.close();
                          }
                        })
                    .thenApply(size -> session));
  }

  /** The names of the targets that a portal lists. The options name no target. */
  public static CompletableFuture<List<String>> discover(EventLoops loops, LoginOptions options) {
    byte[] request = new Text().add("SendTargets", "All").toBytes();
    return InitiatorLogin.connect(loops, options)
        .thenCompose(
            link ->
                new Initiator(link)
                    .onLoop(own -> askText(own, Header.NO_TAG, request, Unpooled.buffer()))
                    .whenComplete((text, failure) -> link.close()))
        .thenApply(
            text ->
                Text.pairs(text).stream()
                    .filter(pair -> pair.getKey().equals("TargetName"))
                    .map(Map.Entry::getValue)
                    .toList());
  }

  public EventLoop loop() {
    return link.channel.eventLoop();
  }

  public int blockBytes() {
    return blockBytes;
  }

  /** As of the login, or the last {@link #readCapacity}. */
  public long sizeBytes() {
    return sizeBytes;
  }

  public CompletableFuture<Long> readCapacity() {
    ByteBuf answer = Unpooled.buffer(32, 32);
    return checked(cdb16(0x9e, 0x10, 0, 32), answer.slice(0, 32), false, MAX_ATTENTIONS)
        .thenApply(
            done -> {
              blockBytes = answer.getInt(8);
              sizeBytes = (answer.getLong(0) + 1) * blockBytes;
              return sizeBytes;
            });
  }

  /** Fills the writable bytes of a buffer. */
  public CompletableFuture<Void> read(long offset, ByteBuf into) {
    ByteBuf data = into.slice(into.writerIndex(), into.writableBytes());
    return checked(blocks(READ_16, 0, offset, data.capacity()), data, false, MAX_ATTENTIONS);
  }

  public CompletableFuture<byte[]> read(long offset, int length) {
    byte[] data = new byte[length];
    return read(offset, Unpooled.wrappedBuffer(data).clear()).thenApply(done -> data);
  }

  /** Writes the readable bytes of a buffer; with FUA, they are stable when it completes. */
  public CompletableFuture<Void> write(long offset, ByteBuf data, boolean fua) {
    byte[] cdb = blocks(WRITE_16, fua ? FUA : 0, offset, data.readableBytes());
    return checked(cdb, data.slice(), true, MAX_ATTENTIONS);
  }

  public CompletableFuture<Void> write(long offset, byte[] data) {
    return write(offset, Unpooled.wrappedBuffer(data), false);
  }

  public CompletableFuture<Void> flush() {
    byte[] cdb = cdb16(SYNCHRONIZE_CACHE_16, 0, 0, 0);
    return checked(cdb, Unpooled.EMPTY_BUFFER, false, MAX_ATTENTIONS);
  }

  public CompletableFuture<Void> unmap(long offset, long length) {
    ByteBuf list = Unpooled.buffer(24).writeShort(22).writeShort(16).writeInt(0);
    list.writeLong(toBlocks(offset)).writeInt(Math.toIntExact(toBlocks(length))).writeInt(0);
    return checked(
        new byte[] {0x42, 0, 0, 0, 0, 0, 0, 0, 24, 0}, list.slice(), true, MAX_ATTENTIONS);
  }

  /**
   * Any command that fills the writable bytes of a buffer, or moves no data. Nothing is retried.
   */
  public CompletableFuture<CommandResult> executeIn(byte[] cdb, ByteBuf into) {
    return submit(cdb, into.slice(into.writerIndex(), into.writableBytes()), false);
  }

  /** Any command that sends the readable bytes of a buffer. Nothing is retried. */
  public CompletableFuture<CommandResult> executeOut(byte[] cdb, ByteBuf data) {
    return submit(cdb, data.slice(), true);
  }

  /** Logs out and closes. The target aborts the commands that are still under way. */
  public CompletableFuture<Void> logout() {
    return onLoop(
            own -> {
              own.request(
                  Opcode.LOGOUT_REQUEST | Opcode.IMMEDIATE,
                  Flag.FINAL,
                  InitiatorConnection.CONTROL_TAG);
              return own.ask(new byte[0]);
            })
        .whenComplete((answer, failure) -> close())
        .thenCompose(answer -> closed());
  }

  /** Completes when the connection has closed, for any reason. */
  public CompletableFuture<Void> closed() {
    return link.closed.copy();
  }

  /** Drops the connection with no logout, and does not wait. */
  @Override
  public void close() {
    if (!link.closed.isDone()) {
      link.close();
    }
  }

  private static CompletableFuture<byte[]> askText(
      InitiatorConnection link, int tag, byte[] text, ByteBuf all) {
    link.request(
            Opcode.TEXT_REQUEST | Opcode.IMMEDIATE, Flag.FINAL, InitiatorConnection.CONTROL_TAG)
        .set(Field.TARGET_TRANSFER_TAG, tag);
    return link.ask(text)
        .thenCompose(
            answer -> {
              all.writeBytes(answer.data());
              return answer.header().has(Flag.FINAL)
                  ? completedFuture(ByteBufUtil.getBytes(all))
                  : askText(link, answer.header().get(Field.TARGET_TRANSFER_TAG), new byte[0], all);
            });
  }

  private <T> CompletableFuture<T> onLoop(
      Function<InitiatorConnection, CompletableFuture<T>> work) {
    return completedFuture(link).thenComposeAsync(work, loop());
  }

  /** Sends again after a unit attention, and fails with {@link CommandFailedException}. */
  private CompletableFuture<Void> checked(byte[] cdb, ByteBuf data, boolean writes, int retries) {
    return submit(cdb, data, writes)
        .thenCompose(
            outcome -> {
              if (outcome.isUnitAttention() && retries > 0) {
                return checked(cdb, data, writes, retries - 1);
              }
              if (!outcome.isGood() || outcome.residual() != 0) {
                throw new CommandFailedException(outcome);
              }
              return completedFuture(null);
            });
  }

  private CompletableFuture<CommandResult> submit(byte[] cdb, ByteBuf data, boolean writes) {
    if (cdb.length > 16) {
      throw new IllegalArgumentException("A CDB has at most 16 bytes, not " + cdb.length + ".");
    }
    CommandQueue.Command command = new CommandQueue.Command(cdb, data, writes);
    if (loop().inEventLoop()) {
      link.commands.submit(command);
    } else {
      loop().execute(() -> link.commands.submit(command));
    }
    return command.outcome;
  }

  private byte[] blocks(int opcode, int flags, long offset, int length) {
    return cdb16(opcode, flags, toBlocks(offset), (int) toBlocks(length));
  }

  private long toBlocks(long bytes) {
    if (bytes < 0 || bytes % blockBytes != 0) {
      throw new IllegalArgumentException(
          bytes + " bytes is no whole number of blocks of " + blockBytes + ".");
    }
    return bytes / blockBytes;
  }

  private static byte[] cdb16(int opcode, int flags, long lba, int length) {
    ByteBuffer cdb = ByteBuffer.allocate(16).put((byte) opcode).put((byte) flags);
    return cdb.putLong(lba).putInt(length).array();
  }
}
