package io.sarsen.storage.node;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.concurrent.Future;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The handshake of a connection: messages of known length, one at a time, within a time limit. The
 * socket is read only while one is expected, so that the connection can change loops in between.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or close ends the connection anyway.
public final class ConnectionSetup extends ChannelInboundHandlerAdapter {

  /** Handles a message. It may throw to end the connection. */
  public interface Step {
    void take(ByteBuffer message) throws IOException;
  }

  public static final int LIMIT_SECONDS = 10;

  /** The most that a peer may send before it is asked. */
  private static final int MAX_EARLY_BYTES = 16 << 10;

  private final Channel channel;
  private final Consumer<String> onFailure;
  private final Future<?> limit;
  private byte[] early = new byte[0];
  private int wanted;
  private @Nullable Step step;
  private String ifClosed = "it closed the connection";
  private boolean heard;
  private boolean over;

  public ConnectionSetup(Channel channel, Consumer<String> onFailure) {
    this.channel = channel;
    this.onFailure = onFailure;
    Runnable late = () -> fail("it did not answer within " + LIMIT_SECONDS + " s");
    limit =
        channel
            .eventLoop()
            .schedule(() -> channel.eventLoop().execute(late), LIMIT_SECONDS, TimeUnit.SECONDS);
  }

  public Channel channel() {
    return channel;
  }

  public ChannelFuture send(byte[] message) {
    return channel.writeAndFlush(Unpooled.wrappedBuffer(message));
  }

  public void expect(int bytes, Step next) {
    wanted = bytes;
    step = next;
    advance();
  }

  /** Gives the connection, and whatever has arrived on it, to the handlers that will keep it. */
  public void handOver(ChannelHandler... handlers) {
    over = true;
    limit.cancel(false);
    channel.pipeline().remove(this).addLast(handlers);
    if (early.length > 0) {
      ChannelHandlerContext tls = channel.pipeline().context(SslHandler.class);
      ByteBuf bytes = Unpooled.wrappedBuffer(early);
      (tls == null ? channel.pipeline() : tls).fireChannelRead(bytes);
    }
    channel.config().setAutoRead(true);
  }

  public void fail(String why) {
    if (!over) {
      over = true;
      step = null;
      limit.cancel(false);
      channel.close();
      onFailure.accept(why);
    }
  }

  /** Sets the failure reason to report if the peer closes the connection from now on. */
  public void ifClosed(String meaning) {
    ifClosed = meaning;
  }

  /** Returns whether the peer has sent anything. A port scan or health check only connects. */
  public boolean hasReceivedData() {
    return heard;
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf bytes = (ByteBuf) message;
    heard = true;
    int before = early.length;
    if (before + bytes.readableBytes() > wanted + MAX_EARLY_BYTES) {
      fail("it sent more than it was asked for");
    } else {
      early = Arrays.copyOf(early, before + bytes.readableBytes());
      bytes.readBytes(early, before, early.length - before);
    }
    bytes.release();
    advance();
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    fail(ifClosed);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    heard |= cause instanceof DecoderException;
    fail(
        cause instanceof IOException
            ? ifClosed
            : "TLS failed. It must be on for every member or none");
  }

  private void advance() {
    Step next = step;
    if (next == null) {
      return;
    }
    if (early.length < wanted) {
      channel.read();
      return;
    }
    ByteBuffer message = ByteBuffer.wrap(Arrays.copyOf(early, wanted));
    early = Arrays.copyOfRange(early, wanted, early.length);
    step = null;
    wanted = 0;
    try {
      next.take(message);
    } catch (IOException | RuntimeException e) {
      fail(String.valueOf(e.getMessage()));
    }
  }
}
