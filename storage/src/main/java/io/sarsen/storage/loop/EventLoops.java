package io.sarsen.storage.loop;

import io.netty.channel.EventLoop;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.ServerSocketChannel;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.channel.uring.IoUringIoHandler;
import io.netty.channel.uring.IoUringIoHandlerConfig;
import io.netty.channel.uring.IoUringServerSocketChannel;
import io.netty.channel.uring.IoUringSocketChannel;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.sarsen.storage.IoBuffers;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A process's event loops. Each disk belongs to one at a time, and every one reaches every pool.
 */
public final class EventLoops implements AutoCloseable {

  public static final int MAX_LOOPS = 999;

  /** Submissions in one turn, sockets and devices together. Netty submits early past this. */
  private static final int RING_ENTRIES = 1024;

  private static final int CLOSE_SECONDS = 10;
  private static final Logger LOG = LoggerFactory.getLogger(EventLoops.class);
  private static final AtomicBoolean REPORTED = new AtomicBoolean();

  private final Transport transport;
  private final EventLoopGroup group;
  private final List<EventLoop> all;

  private EventLoops(int count, Transport transport, IoHandlerFactory handlers) {
    this.transport = transport;
    group =
        new MultiThreadIoEventLoopGroup(
            count, new DefaultThreadFactory("sarsen-io", true), handlers);
    List<EventLoop> loops = new ArrayList<>();
    group.forEach(executor -> loops.add((EventLoop) executor));
    all = List.copyOf(loops);
    all.forEach(loop -> loop.execute(() -> IoBuffers.cacheOn(loop)));
  }

  /**
   * Starts as many loops as the property {@code sarsen.loops} says. By default that is one for
   * every two cores, which leaves the kernel's network and block work the rest.
   */
  public static EventLoops start() {
    String wanted = System.getProperty("sarsen.loops");
    if (wanted == null) {
      return start(Math.max(1, Runtime.getRuntime().availableProcessors() / 2));
    }
    if (!wanted.matches("[1-9][0-9]{0,8}") || Integer.parseInt(wanted) > MAX_LOOPS) {
      throw new IllegalArgumentException(
          "sarsen.loops must be from 1 to %d, not '%s'.".formatted(MAX_LOOPS, wanted));
    }
    return start(Integer.parseInt(wanted));
  }

  public static EventLoops start(int count) {
    return startFastest(transport -> start(count, transport));
  }

  public static EventLoops start(int count, Transport transport) {
    if (count < 1) {
      throw new IllegalArgumentException("At least 1 event loop is needed, not " + count + ".");
    }
    IoHandlerFactory handlers = handlers(transport);
    return new EventLoops(
        count,
        transport,
        loop ->
            new PollingHandler(
                handlers.newHandler(loop),
                System::nanoTime,
                new InputWatch((ScheduledExecutorService) loop)));
  }

  /** Starts one loop that never polls, for work that must leave the CPU to the data path. */
  public static EventLoops startWithoutPolling() {
    return startFastest(transport -> new EventLoops(1, transport, handlers(transport)));
  }

  /**
   * Starts loops on the fastest transport that works. Netty probes io_uring with a ring of one
   * entry, so rings of full size can still be refused.
   */
  private static EventLoops startFastest(Function<Transport, EventLoops> start) {
    Transport preferred = Transport.preferred();
    if (preferred != Transport.IO_URING) {
      if (!Transport.isForced()) {
        reportFallback(preferred, Transport.IO_URING.whyUnavailable());
      }
      return start.apply(preferred);
    }
    try {
      return start.apply(preferred);
    } catch (IllegalStateException e) {
      String why = Transport.reason(e) + ". Its rings count against RLIMIT_MEMLOCK";
      if (Transport.isForced()) {
        throw new IllegalArgumentException("io_uring cannot be used: " + why + ".", e);
      }
      Transport next = Transport.EPOLL.isAvailable() ? Transport.EPOLL : Transport.NIO;
      reportFallback(next, why);
      return start.apply(next);
    }
  }

  private static void reportFallback(Transport used, String why) {
    if (!REPORTED.getAndSet(true)) {
      LOG.info("Using {}, which is slower, since io_uring cannot be used: {}", used.label(), why);
    }
  }

  private static IoHandlerFactory handlers(Transport transport) {
    if (!transport.isAvailable()) {
      throw new IllegalArgumentException(
          "%s is not available on this system: %s."
              .formatted(transport.label(), transport.whyUnavailable()));
    }
    return switch (transport) {
      case IO_URING -> {
        IoHandlerFactory rings =
            IoUringIoHandler.newFactory(new IoUringIoHandlerConfig().setRingSize(RING_ENTRIES));
        yield loop -> new RingHandler(rings.newHandler(loop));
      }
      case EPOLL -> EpollIoHandler.newFactory();
      case NIO -> NioIoHandler.newFactory();
    };
  }

  /**
   * Stops the calling loop from polling until this time. It then sleeps when idle, and takes
   * precedence over other threads.
   */
  public static void suspendPolling(long untilNs) {
    PollingHandler.suspend(untilNs);
  }

  public EventLoopGroup group() {
    return group;
  }

  public List<EventLoop> all() {
    return all;
  }

  /** Returns each loop in turn. */
  public EventLoop next() {
    return group.next();
  }

  public Class<? extends ServerSocketChannel> serverChannel() {
    return switch (transport) {
      case IO_URING -> IoUringServerSocketChannel.class;
      case EPOLL -> EpollServerSocketChannel.class;
      case NIO -> NioServerSocketChannel.class;
    };
  }

  public Class<? extends SocketChannel> clientChannel() {
    return switch (transport) {
      case IO_URING -> IoUringSocketChannel.class;
      case EPOLL -> EpollSocketChannel.class;
      case NIO -> NioSocketChannel.class;
    };
  }

  /**
   * Closes the channels and waits for the threads. Close pools first, and call it off the loops.
   */
  @Override
  public void close() {
    group
        .shutdownGracefully(0, CLOSE_SECONDS, TimeUnit.SECONDS)
        .awaitUninterruptibly(CLOSE_SECONDS, TimeUnit.SECONDS);
  }
}
