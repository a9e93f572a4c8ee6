package io.sarsen.gateway.session;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoop;
import io.netty.util.NetUtil;
import io.sarsen.iscsi.login.SessionParameters;
import io.sarsen.iscsi.pdu.PduReader;
import io.sarsen.iscsi.pdu.PduWriter;
import io.sarsen.iscsi.pdu.ProtocolException;
import java.io.IOException;
import java.net.InetSocketAddress;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One initiator's socket. During login it reads only when asked, so that it can change loops. */
@SuppressWarnings("FutureReturnValueIgnored") // Every way of closing ends in channelInactive.
final class Connection extends ChannelInboundHandlerAdapter {

  /** Answers other than disk data that an initiator may leave unread. */
  private static final int MAX_UNSENT_BYTES = 512 << 10;

  private static final Logger LOG = LoggerFactory.getLogger(Connection.class);

  final Channel channel;
  final InetSocketAddress peer;
  final PduWriter writer;
  final SequenceNumbers sequence;
  final RateLimitedLog peerLog;

  private final PduReader reader = new PduReader();
  private @Nullable ConnectionPhase phase;
  private ByteBuf unread = Unpooled.EMPTY_BUFFER;
  private boolean paused;
  private boolean inputIgnored;
  private long reads;

  Connection(Channel channel, RateLimitedLog peerLog) {
    this.peerLog = peerLog;
    this.channel = channel;
    peer = (InetSocketAddress) channel.remoteAddress();
    writer = new PduWriter(channel);
    sequence = new SequenceNumbers(writer);
  }

  void begin(ConnectionPhase login) {
    phase = login;
    channel.pipeline().addLast(this);
  }

  /** Holds back what follows the present PDU. */
  void pause() {
    paused = true;
  }

  /** Moves to another loop, and goes on there. It must be paused, with nothing left to send. */
  void moveTo(EventLoop loop, Runnable then) {
    if (loop.inEventLoop()) {
      then.run();
      return;
    }
    channel
        .deregister()
        .addListener(
            left -> {
              if (channel.isOpen()) {
                loop.register(channel).addListener(arrived -> arrive(arrived.isSuccess(), then));
              }
            });
  }

  /** Starts the full feature phase. */
  void resume(ConnectionPhase session, SessionParameters agreed) {
    phase = session;
    paused = false;
    reader.configure(agreed.headerDigest(), agreed.dataDigest(), SessionParameters.SEGMENT_BYTES);
    writer.configure(agreed.headerDigest(), agreed.dataDigest());
    ByteBuf early = unread;
    unread = Unpooled.EMPTY_BUFFER;
    consume(early);
    channel.config().setAutoRead(true);
  }

  /** A count that stands still while the initiator is silent. */
  long reads() {
    return reads;
  }

  void ignoreInput() {
    inputIgnored = true;
  }

  void closeWhenSent() {
    inputIgnored = true;
    writer.closeWhenSent();
  }

  void close() {
    inputIgnored = true;
    channel.close();
  }

  /** Closes it for a fault of the initiator's, which the log names. */
  void drop(String reason) {
    peerLog.warn("Closed the connection from {}: {}.", NetUtil.toSocketAddressString(peer), reason);
    close();
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    context.read();
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    reads++;
    consume((ByteBuf) message);
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    if (!paused && !channel.config().isAutoRead()) {
      context.read();
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    inputIgnored = true;
    unread.release();
    unread = Unpooled.EMPTY_BUFFER;
    writer.discard();
    if (phase != null) {
      phase.closed();
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    fail(cause);
  }

  private void arrive(boolean registered, Runnable then) {
    if (registered) {
      then.run();
    } else {
      // The other loop is shutting down, and the channel has been closed with no event.
      unread.release();
      unread = Unpooled.EMPTY_BUFFER;
    }
  }

  private void consume(ByteBuf in) {
    try {
      while (in.isReadable() && phase != null && !paused && !inputIgnored) {
        reader.read(in, phase);
        if (writer.unsentControlBytes() > MAX_UNSENT_BYTES) {
          drop("it goes on sending while it leaves its answers unread");
        }
      }
      if (paused && !inputIgnored && in.isReadable()) {
        unread = Unpooled.wrappedBuffer(unread, in.retain());
      }
    } catch (RuntimeException e) {
      fail(e);
    } finally {
      in.release();
    }
  }

  private void fail(Throwable cause) {
    if (cause instanceof ProtocolException) {
      drop("it sent " + cause.getMessage());
      return;
    }
    if (!(cause instanceof IOException)) {
      LOG.error("The connection from {} failed.", NetUtil.toSocketAddressString(peer), cause);
    }
    close();
  }
}
