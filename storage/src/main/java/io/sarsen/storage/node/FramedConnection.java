package io.sarsen.storage.node;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.handler.ssl.SslHandler;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.loop.EndOfTurn;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The frames of one connection. Every frame, in either direction, starts with the same 32 bytes:
 *
 * <pre>
 *  0 kind: an Op, or HEARTBEAT   4 tag, which the answer repeats
 *  1 flag: FUA, or mapped        8 offset; in a heartbeat, the gateway's clock
 *  2 an answer's IoStatus       16 length; a probe's run length; a heartbeat's round-trip time
 *                               24 nanoseconds until the deadline, since clocks differ
 * </pre>
 *
 * <p>A gateway's heartbeat has the number of its loops at 4, and its flush budget at 24, or 0 for
 * none. A TURN frame has the claim as a half float at 2, the disk at 8, the start of the turn and
 * the promised latency at 16, and the deadline and the end of the turn at 24: 4 bytes of
 * microseconds each, from now. A PRIORITY frame has the service class at 2, and the disk, latency
 * and deadline in the same places. An answer has the disk that it waited behind at 8, and that wait
 * at 24.
 *
 * <p>Data follows a write and a read's answer, and a profile follows a heartbeat's answer. What one
 * turn of the loop sends leaves in one write.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write ends the connection.
abstract class FramedConnection extends ChannelInboundHandlerAdapter {

  static final int HEARTBEAT = 0x7f;

  /** Gives the next request, or with the flag the one of its tag, its priority. */
  static final int PRIORITY = 0x7e;

  /** The same for a request that is in contract, from version 2 on. */
  static final int TURN = 0x7d;

  /** Sent as a heartbeat's status, and answered in kind. Version 0.1.0 sends 0, and ignores it. */
  static final int VERSION = 3;

  /** The limits on a gateway's outstanding requests on one connection. */
  static final int MAX_REQUESTS = 4096;

  static final int MAX_BYTES = 32 << 20;

  static final long HEARTBEAT_NS = 250_000_000;

  /** The {@link Pool#writeLeaseNs} from version 3 on. A node keeps it for twice as long. */
  static final long WRITE_LEASE_NS = 50_000_000;

  /** Either end drops a connection on which it has heard nothing for this long. */
  static final long IDLE_TIMEOUT_NS = 5_000_000_000L;

  private static final int HEADER_BYTES = 32;
  private static final int BATCH_BYTES = 128 << 10;

  /** Up to here, a copy costs less than another buffer in the write. */
  private static final int MAX_COPIED_BYTES = 16 << 10;

  /** The header that was read last. A connection has one, which the next frame overwrites. */
  static final class Header {
    int kind;
    boolean flag;
    int status;
    int tag;
    long offset;
    long length;
    long remainingNs;

    private void read(ByteBuf in) {
      kind = in.readUnsignedByte();
      flag = in.readBoolean();
      status = in.readUnsignedShort();
      tag = in.readInt();
      offset = in.readLong();
      length = in.readLong();
      remainingNs = in.readLong();
    }
  }

  final Channel channel;

  private final Header header = new Header();
  private final ByteBuf splitHeader = Unpooled.wrappedBuffer(new byte[HEADER_BYTES]).clear();
  private final Runnable flush = this::flush;
  private @Nullable ByteBuf batch;
  private boolean flushDue;
  private ByteBuf body = Unpooled.EMPTY_BUFFER;
  private int bodyIndex;
  private int bodyLeft;
  private long lastReadNs = System.nanoTime();
  private boolean ended;

  FramedConnection(Channel channel) {
    this.channel = channel;
  }

  /** Takes a header. It calls {@link #expectBody} if data follows, and throws if it is wrong. */
  abstract void onHeader(Header header, long nowNs);

  abstract void onBody(long nowNs);

  /** Reports the end of the connection, once. Nothing is read or sent afterwards. */
  abstract void onEnd(String why);

  final void expectBody(ByteBuf into, int index, int bytes) {
    body = into;
    bodyIndex = index;
    bodyLeft = bytes;
  }

  final void send(
      int kind, boolean flag, int status, int tag, long offset, long length, long remainingNs) {
    if (!ended) {
      room(HEADER_BYTES)
          .writeByte(kind)
          .writeBoolean(flag)
          .writeShort(status)
          .writeInt(tag)
          .writeLong(offset)
          .writeLong(length)
          .writeLong(remainingNs);
    }
  }

  /** Follows a header. The buffer stays the caller's. */
  final void sendBody(ByteBuf data, int index, int bytes) {
    if (ended) {
      return;
    }
    if (bytes <= MAX_COPIED_BYTES) {
      room(bytes).writeBytes(data, index, bytes);
    } else {
      ByteBuf headers = requireNonNull(batch);
      channel.write(headers.readRetainedSlice(headers.readableBytes()), channel.voidPromise());
      channel.write(data.retainedSlice(index, bytes), channel.voidPromise());
    }
  }

  final boolean hasEnded() {
    return ended;
  }

  final void endIfIdle(long nowNs) {
    if (nowNs - lastReadNs > IDLE_TIMEOUT_NS) {
      end("nothing was heard for " + TimeUnit.NANOSECONDS.toSeconds(IDLE_TIMEOUT_NS) + " s");
    }
  }

  /** Resets the connection, so that the kernel does not go on delivering what was sent. */
  final void end(String why) {
    if (ended) {
      return;
    }
    ended = true;
    if (batch != null) {
      batch.release();
      batch = null;
    }
    if (channel.isActive()) {
      channel.config().setOption(ChannelOption.SO_LINGER, 0);
    }
    // From the front of the pipeline, or TLS would first try to send close_notify.
    ChannelHandlerContext tls = channel.pipeline().context(SslHandler.class);
    (tls == null ? channel : tls).close();
    onEnd(why);
  }

  @Override
  public final void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf in = (ByteBuf) message;
    try {
      // A process that wakes from a pause must not act on what waited in its socket.
      long nowNs = System.nanoTime();
      endIfIdle(nowNs);
      lastReadNs = nowNs;
      while (in.isReadable() && !ended) {
        if (bodyLeft > 0) {
          readBody(in, nowNs);
        } else {
          readHeader(in, nowNs);
        }
      }
    } finally {
      in.release();
    }
  }

  @Override
  public final void channelReadComplete(ChannelHandlerContext context) {
    EndOfTurn.runEarly();
  }

  @Override
  public final void channelInactive(ChannelHandlerContext context) {
    end("the connection was closed");
  }

  @Override
  public final void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    end(String.valueOf(cause.getMessage()));
  }

  private void readBody(ByteBuf in, long nowNs) {
    int bytes = Math.min(bodyLeft, in.readableBytes());
    in.readBytes(body, bodyIndex, bytes);
    bodyIndex += bytes;
    bodyLeft -= bytes;
    if (bodyLeft == 0) {
      body = Unpooled.EMPTY_BUFFER;
      onBody(nowNs);
    }
  }

  private void readHeader(ByteBuf in, long nowNs) {
    ByteBuf whole = in;
    if (splitHeader.isReadable() || in.readableBytes() < HEADER_BYTES) {
      splitHeader.writeBytes(in, Math.min(in.readableBytes(), splitHeader.writableBytes()));
      if (splitHeader.isWritable()) {
        return;
      }
      whole = splitHeader;
    }
    header.read(whole);
    splitHeader.clear();
    onHeader(header, nowNs);
  }

  private ByteBuf room(int bytes) {
    if (!flushDue) {
      flushDue = true;
      EndOfTurn.add(channel.eventLoop(), flush);
    }
    if (batch == null || batch.writableBytes() < bytes) {
      passBatch();
      batch = IoBuffers.allocate(BATCH_BYTES);
    }
    return batch;
  }

  private void passBatch() {
    if (batch != null) {
      channel.write(batch, channel.voidPromise());
      batch = null;
    }
  }

  /**
   * Sends what has been gathered. The rest of the buffer serves later turns, so a lone request
   * allocates next to nothing.
   */
  private void flush() {
    flushDue = false;
    if (batch != null) {
      channel.writeAndFlush(batch.readRetainedSlice(batch.readableBytes()), channel.voidPromise());
    }
  }
}
