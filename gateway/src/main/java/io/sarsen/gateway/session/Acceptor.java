package io.sarsen.gateway.session;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.sarsen.gateway.export.Limits;
import io.sarsen.gateway.login.LoginRefusal;
import io.sarsen.iscsi.login.LoginStatus;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.SequencedSet;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Takes in new connections, and bounds their number and the time until each is a disk's session.
 */
public final class Acceptor extends ChannelInitializer<Channel> {

  private final Targets targets;
  private final Limits limits;
  private final RateLimitedLog peerLog =
      new RateLimitedLog("refused logins and closed connections");
  private final AtomicInteger connections = new AtomicInteger();
  private final SequencedSet<PendingLogin> unfinished = new LinkedHashSet<>();

  public Acceptor(Targets targets, Limits limits) {
    this.targets = targets;
    this.limits = limits;
  }

  @Override
  protected void initChannel(Channel channel) {
    Connection connection =
        new Connection(channel, targets.loginBudget(channel.eventLoop()), peerLog);
    channel.config().setAutoRead(false).setRecvByteBufAllocator(new ReceiveBuffers(connection));
    channel.config().setOption(ChannelOption.TCP_NODELAY, true);
    KeepAlive.enableTcpKeepAlive(channel, limits);
    PendingLogin pending =
        new PendingLogin(connection, connections.incrementAndGet() <= limits.connections());
    // Refusing the newest instead would let a few silent sockets lock every initiator out.
    synchronized (unfinished) {
      unfinished.add(pending);
      if (unfinished.size() > limits.unfinishedLogins()) {
        unfinished
            .removeFirst()
            .expire("more than " + limits.unfinishedLogins() + " logins are unfinished");
      }
    }
    channel
        .closeFuture()
        .addListener(
            closed -> {
              connections.decrementAndGet();
              pending.finish();
            });
    connection.begin(new LoginPhase(connection, targets, pending));
  }

  /**
   * Returns the handler of a listening socket, which accepts no faster than the budget of logins
   * allows.
   */
  public ChannelHandler pacer() {
    return new AcceptPacer(targets);
  }

  /** Closes every connection that is not a disk's session. */
  public void closeUnfinished() {
    synchronized (unfinished) {
      List.copyOf(unfinished).forEach(pending -> pending.loop.execute(pending.connection::close));
      unfinished.clear();
    }
  }

  /** A connection that counts against the limit on unfinished logins, as discovery always does. */
  final class PendingLogin {

    private final Connection connection;
    private final EventLoop loop;
    private final boolean hasRoom;
    private final Future<?> timer;

    private PendingLogin(Connection connection, boolean hasRoom) {
      this.connection = connection;
      this.hasRoom = hasRoom;
      loop = connection.channel.eventLoop();
      timer = loop.schedule(this::timeOut, limits.loginTimeout().toNanos(), TimeUnit.NANOSECONDS);
    }

    void requireRoom() {
      if (!hasRoom) {
        throw new LoginRefusal(
            LoginStatus.OUT_OF_RESOURCES,
            "the portal has its limit of " + limits.connections() + " connections");
      }
    }

    /** Stops counting it. False if it was evicted, and the connection is about to close. */
    boolean finish() {
      timer.cancel(false);
      synchronized (unfinished) {
        return unfinished.remove(this);
      }
    }

    private void timeOut() {
      connection.drop(
          "it has no session with a disk after " + KeepAlive.format(limits.loginTimeout()));
    }

    private void expire(String reason) {
      loop.execute(() -> connection.drop(reason));
    }
  }
}
