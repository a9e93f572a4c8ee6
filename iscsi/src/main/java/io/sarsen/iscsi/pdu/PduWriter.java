package io.sarsen.iscsi.pdu;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.sarsen.storage.loop.EndOfTurn;
import java.util.function.IntFunction;
import java.util.function.LongConsumer;
import java.util.zip.CRC32C;

/**
 * Gathers a connection's PDUs into batches, and hands the socket one batch at a time: after the
 * loop's turn, or when the batch before has left. A peer that does not read therefore holds full
 * buffers, not one for each PDU.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A write that fails closes the channel.
public final class PduWriter {

  private static final int MIN_BUFFER_BYTES = 4 << 10;
  private static final int MAX_BUFFER_BYTES = 64 << 10;

  /** Up to this size a copy costs less than a buffer of its own in the socket's gather list. */
  private static final int COPY_BYTES = 8 << 10;

  private static final int TRAILER_BYTES = 3 + PduReader.DIGEST_BYTES;
  private static final byte[] ZEROS = new byte[3];

  private final Channel channel;
  private final IntFunction<ByteBuf> buffers;
  private final Header header = new Header();
  private final CRC32C crc = new CRC32C();
  private final Runnable flush = this::flush;
  private final ChannelFutureListener onBatchSent = future -> batchSent(future.isSuccess());
  private LongConsumer onReleased = bytes -> {};
  private boolean headerDigest;
  private boolean dataDigest;

  private ByteBuf out = Unpooled.EMPTY_BUFFER;

  /** What a batch's first buffer is made for, so that a thousand pings take little memory. */
  private int lastBufferBytes;

  private boolean gathered;
  private boolean flushScheduled;
  private boolean sending;
  private boolean suspended;
  private boolean closing;
  private long gatheredHeld;
  private long sendingHeld;
  private int gatheredControl;
  private int sendingControl;
  private long batchesSent;

  public PduWriter(Channel channel) {
    this(channel, bytes -> channel.alloc().directBuffer(bytes, bytes));
  }

  /** Makes a writer that gathers PDUs in these buffers, which are empty and of a fixed size. */
  public PduWriter(Channel channel, IntFunction<ByteBuf> buffers) {
    this.channel = channel;
    this.buffers = buffers;
  }

  /** Applies what a login agreed on, from the next PDU. */
  public void configure(boolean headerDigest, boolean dataDigest) {
    this.headerDigest = headerDigest;
    this.dataDigest = dataDigest;
  }

  /** Starts the header of the next PDU, which one of the send methods completes. */
  public Header start(int opcode, int flags, int initiatorTaskTag) {
    return header.start(opcode, flags, initiatorTaskTag);
  }

  public void send() {
    gatheredControl += Header.BYTES;
    send(Unpooled.EMPTY_BUFFER, 0, 0);
  }

  public void send(byte[] data) {
    send(data, 0, data.length);
  }

  public void send(byte[] data, int index, int length) {
    gatheredControl += Header.BYTES + length;
    send(Unpooled.wrappedBuffer(data), index, length);
  }

  /** Sends data that must not change until it has left. The caller keeps its own reference. */
  public void send(ByteBuf data, int index, int length) {
    if (closing) {
      return;
    }
    boolean copy = length <= COPY_BYTES;
    makeRoom(Header.BYTES + PduReader.DIGEST_BYTES + (copy ? length : 0) + TRAILER_BYTES);
    out.writeBytes(header.dataSegmentLength(length).bytes);
    if (headerDigest) {
      crc.reset();
      crc.update(header.bytes);
      out.writeIntLE((int) crc.getValue());
    }
    if (length > 0) {
      if (copy) {
        out.writeBytes(data, index, length);
      } else {
        channel.write(out.readRetainedSlice(out.readableBytes()), channel.voidPromise());
        channel.write(data.retainedSlice(index, length), channel.voidPromise());
      }
      writeTrailer(data, index, length);
    }
    gathered = true;
    scheduleFlush();
  }

  /** Sets the listener that is called when bytes given to {@link #hold} are free again. */
  public void onReleased(LongConsumer listener) {
    onReleased = listener;
  }

  /** Counts memory as taken until everything sent so far has left, or never will. */
  public void hold(long bytes) {
    if (gathered) {
      gatheredHeld += bytes;
    } else if (sending) {
      sendingHeld += bytes;
    } else {
      onReleased.accept(bytes);
    }
  }

  /** Returns the bytes that wait for the peer to read them, apart from those sent from a buffer. */
  public int unsentControlBytes() {
    return gatheredControl + sendingControl;
  }

  /** Returns whether every PDU has left. */
  public boolean isIdle() {
    return !sending && !flushScheduled;
  }

  /** Returns whether the socket has a batch that has yet to leave. */
  public boolean isSending() {
    return sending;
  }

  public boolean isClosing() {
    return closing;
  }

  /** Gathers PDUs, but hands the socket no further batch until {@link #resume}. */
  public void suspend() {
    suspended = true;
  }

  public void resume() {
    suspended = false;
    if (gathered || closing) {
      scheduleFlush();
    }
  }

  public long batchesSent() {
    return batchesSent;
  }

  /** Takes no more PDUs, and closes the channel once those it has have left. */
  public void closeWhenSent() {
    closing = true;
    scheduleFlush();
  }

  /** Releases what is unsent, once the channel has closed. */
  public void discard() {
    closing = true;
    gathered = false;
    out.release();
    out = Unpooled.EMPTY_BUFFER;
    long held = gatheredHeld + sendingHeld;
    gatheredHeld = 0;
    sendingHeld = 0;
    onReleased.accept(held);
  }

  private void writeTrailer(ByteBuf data, int index, int length) {
    int padding = PduReader.padding(length);
    if (padding > 0) {
      out.writeZero(padding);
    }
    if (dataDigest) {
      crc.reset();
      crc.update(data.nioBuffer(index, length));
      crc.update(ZEROS, 0, padding);
      out.writeIntLE((int) crc.getValue());
    }
  }

  private void makeRoom(int bytes) {
    if (out.writableBytes() < bytes) {
      int wanted = Math.max(bytes, out.capacity() > 0 ? MAX_BUFFER_BYTES : lastBufferBytes);
      if (out.isReadable()) {
        channel.write(out, channel.voidPromise());
      } else {
        out.release();
      }
      out = buffers.apply(Math.max(MIN_BUFFER_BYTES, Integer.highestOneBit(wanted - 1) * 2));
    }
  }

  private void scheduleFlush() {
    if (!flushScheduled && !sending && !suspended) {
      flushScheduled = true;
      EndOfTurn.add(channel.eventLoop(), flush);
    }
  }

  private void flush() {
    flushScheduled = false;
    if (suspended) {
      return;
    }
    if (!gathered) {
      if (closing) {
        channel.close();
      }
      return;
    }
    ByteBuf last = out;
    lastBufferBytes = last.writerIndex();
    out = Unpooled.EMPTY_BUFFER;
    gathered = false;
    sending = true;
    sendingHeld = gatheredHeld;
    sendingControl = gatheredControl;
    gatheredHeld = 0;
    gatheredControl = 0;
    channel.writeAndFlush(last, channel.newPromise().addListener(onBatchSent));
  }

  private void batchSent(boolean success) {
    sending = false;
    batchesSent++;
    long held = sendingHeld;
    sendingHeld = 0;
    sendingControl = 0;
    onReleased.accept(held);
    if (!success) {
      closing = true;
      channel.close();
    } else if (gathered || closing) {
      scheduleFlush();
    }
  }
}
