package io.sarsen.storage.peer;

import static java.util.Objects.requireNonNull;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes connections from other members, and passes on those that prove the secret. */
public final class Listener implements AutoCloseable {

  /** Beyond this the oldest is dropped, so that silent sockets cannot keep members out. */
  static final int MOST_UNPROVED = 256;

  private static final Logger LOG = LoggerFactory.getLogger(Listener.class);
  private static final long WARN_EVERY_NS = 10_000_000_000L;

  private final Peers peers;
  private final Map<Service, Consumer<Dialogue>> services = new ConcurrentHashMap<>();
  private final Map<Channel, Dialogue> unproved = new LinkedHashMap<>();
  private final Channel channel;
  private final InetSocketAddress address;
  private long warnedAtNs = System.nanoTime() - WARN_EVERY_NS;

  /** Call it off the loops. The exception has one line for the admin. */
  public Listener(Peers peers, InetSocketAddress address) throws IOException {
    this.peers = peers;
    ChannelFuture bound =
        new ServerBootstrap()
            .group(peers.loops().group())
            .channel(peers.loops().serverChannel())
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

  public void offer(Service service, Consumer<Dialogue> handler) {
    services.put(service, handler);
  }

  /** Connections that have been passed on stay open. */
  @Override
  public void close() {
    channel.close().awaitUninterruptibly();
  }

  private void accept(Channel accepted) {
    String from = String.valueOf(accepted.remoteAddress());
    Dialogue dialogue = peers.open(accepted, true, why -> refused(accepted, from, why));
    synchronized (this) {
      unproved.put(accepted, dialogue);
      if (unproved.size() > MOST_UNPROVED) {
        Dialogue oldest = requireNonNull(unproved.remove(unproved.keySet().iterator().next()));
        oldest.channel().eventLoop().execute(() -> oldest.fail("too many strangers are waiting"));
      }
    }
    // After the task that has made the channel active.
    accepted
        .eventLoop()
        .execute(() -> new Handshake(peers.secret(), dialogue).answer(s -> proved(dialogue, s)));
  }

  private void proved(Dialogue dialogue, Service service) {
    synchronized (this) {
      unproved.remove(dialogue.channel());
    }
    services.getOrDefault(service, other -> other.fail("no such service")).accept(dialogue);
  }

  private synchronized void refused(Channel accepted, String from, String why) {
    Dialogue stranger = unproved.remove(accepted);
    if (stranger != null
        && stranger.hasHeard()
        && System.nanoTime() - warnedAtNs >= WARN_EVERY_NS) {
      warnedAtNs = System.nanoTime();
      LOG.warn("Refused a connection from {}: {}", from, why);
    }
  }
}
