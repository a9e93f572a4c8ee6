package io.sarsen.storage.loop;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Random;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class EventLoopsTest {

  /** What it guards against aborts the JVM: see {@link RingHandler}. */
  @Test
  @Tag("slow")
  void loopsEndSafelyWhateverTheirConnectionsAreDoing() throws Exception {
    Random random = new Random(1);
    try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      for (int i = 0; i < 2000; i++) {
        EventLoops loops = EventLoops.startWithoutPolling();
        Channel channel =
            new Bootstrap()
                .group(loops.group())
                .channel(loops.clientChannel())
                .handler(new ChannelInboundHandlerAdapter())
                .connect(server.getLocalSocketAddress())
                .sync()
                .channel();
        try (Socket _ = server.accept()) {
          if (random.nextBoolean()) {
            channel.close();
          }
          LockSupport.parkNanos(random.nextInt(200_000));
          loops.close();
        }
        assertThat(loops.group().isTerminated()).isTrue();
      }
    }
  }
}
