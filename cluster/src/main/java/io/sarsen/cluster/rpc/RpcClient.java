package io.sarsen.cluster.rpc;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.cluster.fencing.FencingToken;
import io.sarsen.cluster.rpc.Messages.Call;
import io.sarsen.cluster.rpc.Messages.Reply;
import io.sarsen.cluster.transport.Connector;
import io.sarsen.cluster.transport.Service;
import io.sarsen.storage.node.ConnectionSetup;
import java.io.IOException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Calls one member, over one connection that is opened when it is needed. A call blocks, and throws
 * {@link ManagerException}: the callee's own, or UNAVAILABLE where there is no answer.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Whatever fails ends the connection, and its calls.
public final class RpcClient implements AutoCloseable {

  /**
   * How calls are made.
   *
   * @param timeout how long to wait for an answer; the connection is dropped after that
   * @param onUnanswered runs when a call was sent and not answered, so that it may yet be carried
   *     out
   */
  public record Options(
      Duration timeout, Supplier<Optional<FencingToken>> token, Runnable onUnanswered) {

    /** For as long as the connection lasts: zeroing a device can take hours. */
    public static final Duration NO_TIMEOUT = Duration.ofDays(365);

    public static Options within(Duration timeout) {
      return new Options(timeout, Optional::empty, () -> {});
    }
  }

  private final Connector connector;
  private final String title;
  private final InetSocketAddress address;
  private final @Nullable UUID incarnation;
  private final AtomicLong numbers = new AtomicLong();
  private @Nullable Connection connection;

  /**
   * Makes a client that has yet to connect. With no incarnation, whichever process listens at the
   * address answers.
   */
  public RpcClient(
      Connector connector, String title, InetSocketAddress address, @Nullable UUID incarnation) {
    this.connector = connector;
    this.title = title;
    this.address = address;
    this.incarnation = incarnation;
  }

  public <T> T as(Class<T> service, Options options) {
    return service.cast(
        Proxy.newProxyInstance(
            service.getClassLoader(),
            new Class<?>[] {service},
            (_, method, arguments) ->
                call(service, method, requireNonNullElse(arguments, new Object[0]), options)));
  }

  /** Fails the calls that are under way. A later one connects again. */
  @Override
  public synchronized void close() {
    if (connection != null) {
      connection.end("it has left the cluster");
    }
  }

  private @Nullable Object call(
      Class<?> service, Method method, Object[] arguments, Options options) {
    Connection current = connection();
    Channel channel = await(current, current.opened, options.timeout(), () -> {});
    Call call =
        new Call(
            incarnation,
            Messages.nameOf(service),
            Messages.nameOf(method),
            Stream.of(arguments).map(Messages::toJson).toList(),
            options.token().get().orElse(null));
    long number = numbers.incrementAndGet();
    CompletableFuture<byte[]> answer = current.expect(number);
    channel
        .writeAndFlush(Messages.frame(number, call))
        .addListener(ChannelFutureListener.CLOSE_ON_FAILURE);
    Reply reply =
        Messages.read(
            await(current, answer, options.timeout(), options.onUnanswered()), Reply.class);
    return Messages.fromJson(Replies.resultOf(call, reply), method.getGenericReturnType());
  }

  private <T> T await(
      Connection current, CompletableFuture<T> future, Duration timeout, Runnable onFailure) {
    String why;
    try {
      return future.get(timeout.toMillis(), TimeUnit.MILLISECONDS);
    } catch (ExecutionException e) {
      why = requireNonNull(e.getCause()).getMessage();
    } catch (TimeoutException e) {
      why = "it did not answer within " + timeout.toSeconds() + " s";
      current.end(why);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      why = "this member is stopping";
    }
    onFailure.run();
    throw ManagerException.unavailable("Cannot reach " + title + ": " + why + ".");
  }

  private synchronized Connection connection() {
    if (connection == null || connection.hasEnded()) {
      Connection fresh = new Connection();
      connector.connect(connector.loops().next(), address, Service.CALLS, fresh::begin, fresh::end);
      connection = fresh;
    }
    return connection;
  }

  private static final class Connection extends SimpleChannelInboundHandler<ByteBuf> {

    private final CompletableFuture<Channel> opened = new CompletableFuture<>();
    private final Map<Long, CompletableFuture<byte[]>> expected = new HashMap<>();
    private @Nullable IOException ending;

    synchronized void begin(ConnectionSetup setup) {
      setup.handOver(Messages.pipeline(this));
      if (!opened.complete(setup.channel())) {
        setup.channel().close();
      }
    }

    synchronized CompletableFuture<byte[]> expect(long number) {
      return ending == null
          ? expected.computeIfAbsent(number, _ -> new CompletableFuture<>())
          : CompletableFuture.failedFuture(ending);
    }

    synchronized boolean hasEnded() {
      return ending != null;
    }

    synchronized void end(String why) {
      if (ending == null) {
        IOException cause = new IOException(why);
        ending = cause;
        opened.completeExceptionally(cause);
        opened.thenAccept(Channel::close);
        expected.values().forEach(answer -> answer.completeExceptionally(cause));
        expected.clear();
      }
    }

    @Override
    protected synchronized void channelRead0(ChannelHandlerContext context, ByteBuf frame) {
      CompletableFuture<byte[]> answer = expected.remove(frame.readLong());
      if (answer != null) {
        answer.complete(ByteBufUtil.getBytes(frame));
      }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
      end("it closed the connection");
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      end(String.valueOf(cause.getMessage()));
    }
  }
}
