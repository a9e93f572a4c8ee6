package io.sarsen.cluster.transport;

import static java.util.Objects.requireNonNull;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.util.NetUtil;
import io.sarsen.storage.node.ConnectionSetup;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Accepts connections from other members, and passes on those that authenticate. */
public final class Listener implements AutoCloseable {

  /** Beyond this the oldest is dropped, so that silent sockets cannot keep members out. */
  static final int MAX_UNAUTHENTICATED = 256;

  private static final Logger LOG = LoggerFactory.getLogger(Listener.class);
  private static final long WARN_EVERY_NS = 10_000_000_000L;

  private final Connector connector;
  private final Map<Service, Consumer<ConnectionSetup>> services = new ConcurrentHashMap<>();
  private final LinkedHashMap<Channel, ConnectionSetup> unauthenticated = new LinkedHashMap<>();
  private final Channel channel;
  private final InetSocketAddress address;
  private long warnedAtNs = System.nanoTime() - WARN_EVERY_NS;

  /** Starts to listen. Call it off the loops. The exception has one line for the admin. */
  public Listener(Connector connector, InetSocketAddress address) throws IOException {
    this.connector = connector;
    ChannelFuture bound =
        new ServerBootstrap()
            .group(connector.loops().group())
            .channel(connector.loops().serverChannel())
            .option(ChannelOption.SO_REUSEADDR, true)
            .childOption(ChannelOption.AUTO_READ, false)
            .childHandler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel accepted) {
                    accept(accepted);
                  }
                })
            .bind(address)
            .awaitUninterruptibly();
    if (!bound.isSuccess()) {
      String reason = String.valueOf(bound.cause().getMessage()).replaceFirst("^.*: ", "");
      throw new IOException(
          "Cannot listen on " + NetUtil.toSocketAddressString(address) + ": " + reason + ".",
          bound.cause());
    }
    channel = bound.channel();
    this.address = (InetSocketAddress) channel.localAddress();
  }

  public InetSocketAddress address() {
    return address;
  }

  public void offer(Service service, Consumer<ConnectionSetup> handler) {
    services.put(service, handler);
  }

  /** Connections that have been passed on stay open. */
  @Override
  public void close() {
    channel.close().awaitUninterruptibly();
  }

  private void accept(Channel accepted) {
    String from = String.valueOf(accepted.remoteAddress());
    ConnectionSetup setup = connector.open(accepted, true, why -> refused(accepted, from, why));
    synchronized (this) {
      unauthenticated.put(accepted, setup);
      if (unauthenticated.size() > MAX_UNAUTHENTICATED) {
        ConnectionSetup oldest = requireNonNull(unauthenticated.pollFirstEntry()).getValue();
        oldest.channel().eventLoop().execute(() -> oldest.fail("too many handshakes are pending"));
      }
    }
    // After the task that has made the channel active.
    accepted
        .eventLoop()
        .execute(
            () -> new Handshake(connector.secret(), setup).answer(s -> authenticated(setup, s)));
  }

  private void authenticated(ConnectionSetup setup, Service service) {
    synchronized (this) {
      unauthenticated.remove(setup.channel());
    }
    services.getOrDefault(service, other -> other.fail("no such service")).accept(setup);
  }

  private synchronized void refused(Channel accepted, String from, String why) {
    ConnectionSetup setup = unauthenticated.remove(accepted);
    if (setup != null
        && setup.hasReceivedData()
        && System.nanoTime() - warnedAtNs >= WARN_EVERY_NS) {
      warnedAtNs = System.nanoTime();
      LOG.warn("Refused a connection from {}: {}", from, why);
    }
  }
}
