package io.sarsen.cluster.transport;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.util.NetUtil;
import io.sarsen.storage.loop.EventLoops;
import io.sarsen.storage.node.ConnectionSetup;
import io.sarsen.storage.node.RemotePool;
import java.net.InetSocketAddress;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Connects to other members. With {@code tls}, every connection is encrypted. */
public record Connector(EventLoops loops, Secret secret, @Nullable Tls tls)
    implements RemotePool.Dialer {

  private static final int CONNECT_MILLIS = 3000;
  private static final int MIN_READ_BYTES = 4 << 10;
  private static final int MAX_READ_BYTES = 512 << 10;

  /** So that one busy connection leaves the loop's others their turn. */
  private static final int READS_PER_TURN = 4;

  @Override
  public void connect(
      EventLoop loop,
      InetSocketAddress address,
      Consumer<ConnectionSetup> onConnected,
      Consumer<String> onFailure) {
    connect(loop, address, Service.POOL, onConnected, onFailure);
  }

  /**
   * Calls {@code onAuthenticated} on the loop once both ends have shown that they hold the secret,
   * and {@code onFailure} with the reason if the connection ends before it has been handed over.
   */
  public void connect(
      EventLoop loop,
      InetSocketAddress address,
      Service service,
      Consumer<ConnectionSetup> onAuthenticated,
      Consumer<String> onFailure) {
    ChannelFuture connected =
        new Bootstrap()
            .group(loop)
            .channel(loops.clientChannel())
            .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, CONNECT_MILLIS)
            .option(ChannelOption.AUTO_READ, false)
            .handler(new ChannelInboundHandlerAdapter())
            .connect(address);
    connected.addListener(
        _ -> {
          if (connected.isSuccess()) {
            ConnectionSetup setup = open(connected.channel(), false, onFailure);
            new Handshake(secret, setup).call(service, () -> onAuthenticated.accept(setup));
          } else {
            onFailure.accept("nothing answers at " + NetUtil.toSocketAddressString(address));
          }
        });
  }

  ConnectionSetup open(Channel channel, boolean listening, Consumer<String> onFailure) {
    channel.config().setOption(ChannelOption.TCP_NODELAY, true);
    channel.config().setOption(ChannelOption.SO_KEEPALIVE, true);
    channel
        .config()
        .setRecvByteBufAllocator(
            new AdaptiveRecvByteBufAllocator(MIN_READ_BYTES, MIN_READ_BYTES, MAX_READ_BYTES)
                .maxMessagesPerRead(READS_PER_TURN));
    if (tls != null) {
      tls.addTo(channel, listening);
    }
    ConnectionSetup setup = new ConnectionSetup(channel, onFailure);
    channel.pipeline().addLast(setup);
    return setup;
  }
}
