package io.sarsen.iscsi.initiator;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Opcode;
import io.sarsen.storage.loop.EventLoops;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;

/**
 * A session with one LUN of a target. Any thread may call it, with any number of commands in
 * flight: those that the target's window has no room for wait here, so the caller bounds them.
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

  private final InitiatorConnection connection;
  private volatile int blockBytes;
  private volatile long sizeBytes;

  private Initiator(InitiatorConnection connection) {
    this.connection = connection;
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

  public EventLoop loop() {
    return connection.channel.eventLoop();
  }

  public int blockBytes() {
    return blockBytes;
  }

  /** Returns the size as of the login, or of the last {@link #readCapacity}. */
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

  /** Writes the readable bytes of a buffer; with FUA, they are durable when it completes. */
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

  /** Runs any command that sends the readable bytes of a buffer. Nothing is retried. */
  public CompletableFuture<CommandResult> executeOut(byte[] cdb, ByteBuf data) {
    return submit(cdb, data.slice(), true);
  }

  /** Logs out and closes. The target aborts the commands that are still under way. */
  public CompletableFuture<Void> logout() {
    return completedFuture(connection)
        .thenComposeAsync(
            own -> {
              own.request(
                  Opcode.LOGOUT_REQUEST | Opcode.IMMEDIATE,
                  Flag.FINAL,
                  InitiatorConnection.CONTROL_TAG);
              return own.ask(new byte[0]);
            },
            loop())
        .whenComplete((answer, failure) -> close())
        .thenCompose(answer -> closed());
  }

  /** Completes when the connection has closed, for any reason. */
  public CompletableFuture<Void> closed() {
    return connection.closed.copy();
  }

  /** Drops the connection with no logout, and does not wait. */
  @Override
  public void close() {
    if (!connection.closed.isDone()) {
      connection.close();
    }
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

  /** Runs any command, which sends or fills the whole of {@code data}. Nothing is retried. */
  public CompletableFuture<CommandResult> submit(byte[] cdb, ByteBuf data, boolean writes) {
    if (cdb.length > 16) {
      throw new IllegalArgumentException("A CDB has at most 16 bytes, not " + cdb.length + ".");
    }
    CommandQueue.Command command = new CommandQueue.Command(cdb, data, writes);
    if (loop().inEventLoop()) {
      connection.commands.submit(command);
    } else {
      loop().execute(() -> connection.commands.submit(command));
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
