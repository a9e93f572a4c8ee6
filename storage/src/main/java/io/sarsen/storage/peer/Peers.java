package io.sarsen.storage.peer;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.util.NetUtil;
import io.sarsen.storage.loop.Loops;
import java.net.InetSocketAddress;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Connects to other members. With {@code tls}, every connection is encrypted. */
public record Peers(Loops loops, Secret secret, @Nullable Tls tls) {

  private static final int CONNECT_MILLIS = 3000;
  private static final int LEAST_READ_BYTES = 4 << 10;
  private static final int MOST_READ_BYTES = 512 << 10;

  /** So that one busy connection leaves the loop's others their turn. */
  private static final int READS_PER_TURN = 4;

  /**
   * Calls {@code onProved} on the loop once both ends have shown that they hold the secret, and
   * {@code onFailure} with the reason if the connection ends before it has been handed over.
   */
  public void connect(
      EventLoop loop,
      InetSocketAddress address,
      Service service,
      Consumer<Dialogue> onProved,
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
            Dialogue dialogue = open(connected.channel(), false, onFailure);
            new Handshake(secret, dialogue).call(service, () -> onProved.accept(dialogue));
          } else {
            onFailure.accept("nothing answers at " + NetUtil.toSocketAddressString(address));
          }
        });
  }

  Dialogue open(Channel channel, boolean listening, Consumer<String> onFailure) {
    channel.config().setOption(ChannelOption.TCP_NODELAY, true);
    channel.config().setOption(ChannelOption.SO_KEEPALIVE, true);
    channel
        .config()
        .setRecvByteBufAllocator(
            new AdaptiveRecvByteBufAllocator(LEAST_READ_BYTES, LEAST_READ_BYTES, MOST_READ_BYTES)
                .maxMessagesPerRead(READS_PER_TURN));
    if (tls != null) {
      tls.addTo(channel, listening);
    }
    Dialogue dialogue = new Dialogue(channel, onFailure);
    channel.pipeline().addLast(dialogue);
    return dialogue;
  }
}
